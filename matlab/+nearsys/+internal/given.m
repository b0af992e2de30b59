function varargout = given(values, varargin)
%GIVEN Optional arguments, with a default for each that is missing or [].

if numel(values) > numel(varargin)
    error('nearsys:badInput', 'too many arguments: at most %d are optional', numel(varargin));
end
varargout = varargin;
present = find(~cellfun('isempty', values));
varargout(present) = values(present);
end
