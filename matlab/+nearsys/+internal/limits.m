function options = limits(maxiter, timemax)
%LIMITS The limits of a published code as options. There a negative one means no steps.

options = {'maxiter', maxiter, 'timemax', timemax};
for k = [2 4]
    if isnumeric(options{k}) && isscalar(options{k}) && isreal(options{k}) && options{k} < 0
        options{k} = 0;
    end
end
end
