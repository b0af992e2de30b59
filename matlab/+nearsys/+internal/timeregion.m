function options = timeregion(data, options)
%TIMEREGION The options of a call, led by the Region that the sample time of a system sets.
%   data is from UNPACK, and options is a cell of pairs or of one struct. A Region among them stays
%   in force, unless it names the other kind of time. Data with no Ts sets nothing.

if ~isfield(data, 'Ts') || isempty(data.Ts)
    return
end
if ~(isnumeric(data.Ts) && isscalar(data.Ts) && isreal(data.Ts) && isfinite(data.Ts))
    error('nearsys:badInput', 'Ts must be one finite number: the sample time, or 0 for continuous time');
end
times = {'continuous', 'discrete'};
own = times{1 + (data.Ts ~= 0)};
other = times{2 - (data.Ts ~= 0)};
if isscalar(options) && isstruct(options{1}) && isscalar(options{1})
    options = reshape([fieldnames(options{1}), struct2cell(options{1})]', 1, []);
end
for k = fliplr(1:2:numel(options) - 1)
    if ~isequal(strcmpi(options{k}, 'Region'), true)
        continue
    end
    if isequal(strcmpi(options{k + 1}, other), true)
        error('nearsys:badOption', ...
              'Region ''%s'' contradicts the sample time of sys, which is in %s time; leave Region out', ...
              other, own);
    end
    if isempty(options{k + 1})
        options(k:k + 1) = [];
    end
end
options = [{'Region', own}, options];
end
