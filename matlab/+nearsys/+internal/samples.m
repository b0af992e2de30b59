function [w, G, options] = samples(given, options)
%SAMPLES The frequencies and the pages of a tabulated response; both [] if given is none.
%   options is a cell of pairs or of one struct. It comes back led by the Type of an RF object.

[w, G] = deal([]);
kinds = {'sparameters', 'scattering'; 'yparameters', 'admittance'; 'zparameters', 'impedance'};
own = cellfun(@(kind) isa(given, kind), kinds(:, 1));
if isstruct(given) && isscalar(given) && all(isfield(given, {'w', 'G'})) && ...
   ~any(isfield(given, {'A', 'poles', 'denominators'}))
    [w, G] = deal(given.w, given.G);
elseif isa(given, 'frd') || isa(given, 'idfrd')
    if ~exist('OCTAVE_VERSION', 'builtin')
        given = chgFreqUnit(delay2z(given), 'rad/TimeUnit');
    end
    [G, w] = frdata(given);
elseif any(own)
    [w, G] = deal(2 * pi * given.Frequencies, given.Parameters);
    options = typed(options, kinds{own, 2}, class(given));
else
    return
end
if isempty(w)
    error('nearsys:badInput', 'there are no samples: w is empty');
end
end

function options = typed(options, type, kind)
if isscalar(options) && isstruct(options{1}) && isscalar(options{1})
    options = reshape([fieldnames(options{1}), struct2cell(options{1})]', 1, []);
end
for k = 1:2:numel(options) - 1
    if isequal(strcmpi(options{k}, 'Type'), true) && ~isempty(options{k + 1}) && ~isequal(strcmpi(options{k + 1}, type), true)
        error('nearsys:badOption', ['Type of a %s object is ''%s''; convert it with sparameters, ' ...
                                    'yparameters or zparameters'], kind, type);
    end
end
options = [{'Type', type}, options];
end
