function value = whole(name, value)
%WHOLE A whole number that is not negative, as a double.

if ~(isnumeric(value) && isreal(value) && isscalar(value) && value >= 0 && mod(value, 1) == 0)
    error('nearsys:badInput', '%s must be a whole number that is not negative', name);
end
value = double(value);
end
