function data = unpack(sys)
%UNPACK The numbers of a system of any kind, as a struct. REPACK is the way back.
%   A struct comes back as it is. An object gives Ts, which is 0 in continuous time and -1 if it
%   is not specified, and:
%
%     ss, dss, sparss, idss  A, B, C, D, and E, which is [] for a standard system
%     tf, idtf               numerators and denominators, outputs-by-inputs-by-coefficients, with
%                            the highest power first and leading zeros as padding
%     zpk                    the same, and zeros, poles and gains, with Inf as padding

if isstruct(sys)
    if ~isscalar(sys)
        error('nearsys:badInput', 'sys must be one struct, but is a %d-by-%d struct', ...
              size(sys, 1), size(sys, 2));
    end
    data = sys;
    return
end
if ~is_one_of(sys, {'ss', 'tf', 'zpk', 'sparss', 'idss', 'idtf'})
    error('nearsys:badInput', 'sys must be a struct, or an ss, dss, tf or zpk object, but is of class %s%s', ...
          class(sys), conversion(sys));
end
if ndims(sys) > 2
    error('nearsys:badInput', 'sys must be one system, but is an array of them');
end
% Octave's systems have no delays.
if ~exist('OCTAVE_VERSION', 'builtin') && hasdelay(sys)
    error('nearsys:badInput', 'sys has time delays; replace them first, with pade or absorbDelay');
end

if isa(sys, 'ss')
    data = struct('A', sys.a, 'B', sys.b, 'C', sys.c, 'D', sys.d, 'E', sys.e);
elseif isa(sys, 'sparss')
    [data.A, data.B, data.C, data.D, data.E] = sparssdata(sys);
elseif isa(sys, 'idss')
    [data.A, data.B, data.C, data.D] = ssdata(sys);
else
    [numerators, denominators] = tfdata(sys);
    count = longest([numerators(:); denominators(:)]);
    data = struct('numerators', pages(numerators, count, 0), 'denominators', pages(denominators, count, 0));
end
if isa(sys, 'zpk')
    [z, p, data.gains] = zpkdata(sys);
    data.zeros = pages(z, longest(z), Inf);
    data.poles = pages(p, longest(p), Inf);
end
% isct decides, since Octave gives a static gain a sample time that is not zero.
data.Ts = 0;
if ~isct(sys)
    data.Ts = get(sys, 'Ts');
end
end

function found = is_one_of(sys, classes)
found = any(cellfun(@(name) isa(sys, name), classes));
end

function advice = conversion(sys)
advice = '';
if is_one_of(sys, {'idpoly', 'idproc', 'idgrey'})
    % Their coefficients are shared with a noise model, or follow from other parameters.
    advice = '; convert it with idss(sys) or idtf(sys)';
elseif is_one_of(sys, {'frd', 'idfrd', 'sparameters', 'yparameters', 'zparameters'})
    advice = '; fit a model to it with nearsys.rational';
elseif is_one_of(sys, {'mechss'})
    advice = '; convert it with sparss(sys)';
elseif is_one_of(sys, {'genss', 'uss', 'pid', 'pidstd'})
    advice = '; convert it with ss(sys)';
end
end

function count = longest(vectors)
count = max([0; cellfun(@numel, vectors(:))]);
end

function array = pages(vectors, count, padding)
array = repmat(padding, [size(vectors), count]);
for i = 1:size(vectors, 1)
    for j = 1:size(vectors, 2)
        array(i, j, count - numel(vectors{i, j}) + 1:count) = vectors{i, j};
    end
end
end
