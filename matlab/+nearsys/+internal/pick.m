function choice = pick(name, value, first, choices)
%PICK The choice that a numbered option selects. The numbers begin at first.

numbers = first + (0:numel(choices) - 1);
if ~(isnumeric(value) || islogical(value)) || ~isscalar(value) || ~any(value == numbers)
    error('nearsys:badOption', '%s must be one of %s', name, mat2str(numbers));
end
choice = choices{value == numbers};
end
