function chosen = settings(values, varargin)
%SETTINGS An optional struct over defaults given as name-value pairs.
%   Unknown fields are ignored, and [] means the default.

options = nearsys.internal.given(values, struct());
if ~isstruct(options) || ~isscalar(options)
    error('nearsys:badOption', 'options must be one struct, but is of class %s', class(options));
end
chosen = struct(varargin{:});
for name = varargin(1:2:end)
    if isfield(options, name{1}) && ~isempty(options.(name{1}))
        chosen.(name{1}) = options.(name{1});
    end
end
end
