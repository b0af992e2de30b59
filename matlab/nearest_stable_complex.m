function [B, e, t, Q, T] = nearest_stable_complex(A, varargin)
%NEAREST_STABLE_COMPLEX Nearest stable complex matrix by the Schur-form method.
%   [B, e, t, Q, T] = nearest_stable_complex(A, fun, maxiter, timemax, x0) runs
%   the method of Noferini and Poloni. B = Q*T*Q', where Q is unitary and T is
%   upper triangular with a stable diagonal. Every argument after A may be left
%   out, or be [] for its default.
%
%     fun       'hurwitz' (default), 'schur', or a handle that projects a
%               scalar on the set that you want
%     maxiter   most iterations, each worth a trust-region step or more (1000)
%     timemax   most seconds (1000)
%     x0        a starting Q (several starts)
%
%   e and t are columns: the error and the seconds at the start and after each
%   iteration. The eigenvalues of B are very sensitive, so read them from T.
%
%   Example:
%     disk = @(z) z / max(1, 2 * abs(z));
%     [B, e, t, Q, T] = nearest_stable_complex([1i 2; 0.5 1], disk);
%     assert(max(abs(diag(T))) < 0.5 + 1e-12)
%
%   See also nearest_stable_real.

narginchk(1, 5);
[fun, maxiter, timemax, x0] = nearsys.internal.given(varargin, 'hurwitz', 1000, 1000, []);
[B, e, t, Q, T] = nearsys.internal.schurform(A, fun, maxiter, timemax, x0, true);
end
