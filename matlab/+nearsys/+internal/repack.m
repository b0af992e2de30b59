function sys = repack(sys, changed)
%REPACK A system with new numbers, and every other field or property kept.
%   changed has any of the fields that UNPACK gives for sys, and its other fields are ignored.
%   Pages may lie side by side, as the library returns them. A zpk takes zeros, poles and gains if
%   all are there, and else the coefficients.

if isstruct(sys)
    sys = into_struct(sys, changed);
elseif isa(sys, 'ss') || isa(sys, 'sparss') || isa(sys, 'idss')
    sys = into_state_space(sys, changed);
elseif isa(sys, 'zpk') && all(isfield(changed, {'zeros', 'poles', 'gains'}))
    finite = @(roots) cellfun(@(r) r(isfinite(r)).', entries(roots, size(sys)), 'UniformOutput', false);
    sys = set(sys, 'Z', finite(changed.zeros), 'P', finite(changed.poles), 'K', changed.gains);
else
    sys = into_transfer(sys, changed);
end
end

function sys = into_struct(sys, changed)
if isfield(sys, 'A')
    names = {'A', 'B', 'C', 'D', 'E', 'proportional'};
elseif isfield(sys, 'gains')
    names = {'zeros', 'poles', 'gains', 'proportional'};
elseif isfield(sys, 'denominators')
    names = {'numerators', 'denominators', 'proportional'};
else
    names = {'poles', 'residues', 'D', 'proportional'};
    if isfield(sys, 'E') && ~isempty(sys.E) && isfield(changed, 'proportional')
        [names{end}, changed.E] = deal('E', changed.proportional);
    end
end
for name = names(isfield(changed, names) & isfield(sys, names))
    [old, value] = deal(sys.(name{1}), changed.(name{1}));
    if numel(value) == numel(old)
        value = reshape(value, size(old));
    elseif isfield(sys, 'gains') && ~isfield(sys, 'A')
        value = reshape(value, size(sys.gains, 1), size(sys.gains, 2), []);
    elseif ~isfield(sys, 'A')
        value = reshape(value, size(old, 1), size(old, 2), []);
    end
    sys.(name{1}) = value;
end
end

function sys = into_state_space(sys, changed)
for name = 'ABCDE'
    if ~isfield(changed, name) || isempty(changed.(name))
        continue
    elseif isa(sys, 'ss')
        sys.(lower(name)) = changed.(name);
    elseif isa(sys, 'sparss')
        sys.(name) = sparse(changed.(name));
    elseif name ~= 'E'
        sys.(name) = changed.(name);
    else
        error('nearsys:badInput', 'an idss has no E; convert it with ss(sys)');
    end
end
end

function sys = into_transfer(sys, changed)
data = nearsys.internal.unpack(sys);
old = data;
for name = {'numerators', 'denominators'}
    if isfield(changed, name{1})
        data.(name{1}) = reshape(changed.(name{1}), size(sys, 1), size(sys, 2), []);
    end
end
if isequal(data, old)
    return
end
numerators = entries(data.numerators, size(sys));
denominators = entries(data.denominators, size(sys));
for k = 1:numel(numerators)
    % Equal lengths mean the same in powers of z and of 1/z.
    first = find(numerators{k} ~= 0 | denominators{k} ~= 0, 1);
    numerators{k} = numerators{k}(first:end);
    denominators{k} = denominators{k}(first:end);
end
if isa(sys, 'idtf')
    sys = set(sys, 'Numerator', numerators, 'Denominator', denominators);
    return
elseif isa(sys, 'tf') && exist('OCTAVE_VERSION', 'builtin') && all(cellfun(@numel, denominators(:)) == 1)
    % Octave lets nobody set the coefficients of a static gain.
    names = {'inname', 'outname', 'ingroup', 'outgroup', 'name', 'notes', 'userdata'};
    kept = [names; cellfun(@(name) get(sys, name), names, 'UniformOutput', false)];
    if old.Ts ~= 0
        kept = [{'tsam'; old.Ts}, kept];
    end
    sys = tf(numerators, denominators, kept{:});
    return
elseif isa(sys, 'tf')
    % Octave warns, for a filter that it shows in powers of 1/z, that these are powers of z.
    warnings = warning('off', 'all');
    restore = onCleanup(@() warning(warnings));
    sys = set(sys, 'num', numerators, 'den', denominators);
    return
end
[z, p, k] = zpkdata(tf(numerators, denominators));
if isequal(data.numerators, old.numerators)
    z = zpkdata(sys);
end
sys = set(sys, 'Z', z, 'P', p, 'K', k);
end

function vectors = entries(array, shape)
% A row vector for each entry of the system.
vectors = reshape(num2cell(reshape(array, prod(shape), []), 2), shape);
end
