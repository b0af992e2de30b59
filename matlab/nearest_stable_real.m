function [B, e, t, Q, T] = nearest_stable_real(A, varargin)
%NEAREST_STABLE_REAL Nearest stable real matrix by the Schur-form method.
%   [B, e, t, Q, T] = nearest_stable_real(A, fun, maxiter, timemax, x0) runs
%   the method of Noferini and Poloni. B = Q*T*Q', where Q is orthogonal and T
%   is upper triangular but for the stable blocks 1:2, 3:4 and so on. Every
%   argument after A may be left out, or be [] for its default.
%
%     fun       'hurwitz' (default), 'schur', or a handle that projects a
%               1-by-1 or 2-by-2 block on the set that you want
%     maxiter   most iterations, each worth a trust-region step or more (1000)
%     timemax   most seconds (1000)
%     x0        a starting Q (several starts)
%
%   nearest_stable_real(A, maxiter, timemax), an older form, means 'hurwitz'.
%
%   e and t are columns: the error and the seconds at the start and after each
%   iteration. The eigenvalues of B are very sensitive, so read them from T.
%   The result of nearsys.stable is stable by eig as well.
%
%   Example:
%     [B, e, t, Q, T] = nearest_stable_real(grcar(6), 'hurwitz');
%     assert(norm(B - Q * T * Q') < 1e-12 && trace(T(1:2, 1:2)) < 1e-12)
%
%   See also nearsys.stable, nearest_stable_complex, nearest_real_eigenvalues.

narginchk(1, 5);
if nargin > 1 && nargin < 5 && isnumeric(varargin{1}) && isscalar(varargin{1})
    varargin = [{'hurwitz'}, varargin];
end
[fun, maxiter, timemax, x0] = nearsys.internal.given(varargin, 'hurwitz', 1000, 1000, []);
[B, e, t, Q, T] = nearsys.internal.schurform(A, fun, maxiter, timemax, x0, false);
end
