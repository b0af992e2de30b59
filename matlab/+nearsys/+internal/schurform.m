function [B, e, t, Q, T] = schurform(A, fun, maxiter, timemax, x0, iscomplex)
%SCHURFORM The three functions of the Schur-form method.

if iscomplex && isa(fun, 'function_handle')
    fun = @(z) parts(fun(complex(z(1), z(2))));
end
r = nearsys_mex('published_schur', {'maxiter', maxiter, 'timemax', timemax}, A, x0, fun, iscomplex);
[B, e, t, Q, T] = deal(r.B, r.e', r.t', r.Q, r.T);
end

function z = parts(z)
if isnumeric(z)
    z = [real(z), imag(z)];
end
end
