function [B, e, t, Q, T] = schurform(A, fun, maxiter, timemax, x0, iscomplex)
%SCHURFORM The three functions of the Schur-form method.

% The library has these projections itself, and then needs no call back for each block.
own = regexp(handle_name(fun), '^@?nearest_(hurwitz|schur)_stable_2x2$', 'tokens', 'once');
if ~isempty(own)
    fun = own{1};
end
if iscomplex && isa(fun, 'function_handle')
    fun = @(z) parts(fun(complex(z(1), z(2))));
end
options = nearsys.internal.limits(maxiter, timemax);
r = nearsys_mex('published_schur', options, A, x0, fun, iscomplex);
[B, e, t, Q, T] = deal(r.B, r.e', r.t', r.Q, r.T);
end

function name = handle_name(fun)
name = '';
if isa(fun, 'function_handle')
    name = func2str(fun);
end
end

function z = parts(z)
if isnumeric(z)
    z = [real(z), imag(z)];
end
end
