function [U, options] = inputs(values)
%INPUTS The inputs U of a fit, which may be left out, and the options after them.

U = [];
options = values;
if ~isempty(values) && ~ischar(values{1}) && ~isa(values{1}, 'string') && ~isstruct(values{1})
    U = values{1};
    options = values(2:end);
end
end
