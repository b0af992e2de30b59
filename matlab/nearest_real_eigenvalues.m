function [B, e, t, Q, T] = nearest_real_eigenvalues(A, varargin)
%NEAREST_REAL_EIGENVALUES Nearest matrix whose eigenvalues are all real.
%   [B, e, t, Q, T] = nearest_real_eigenvalues(A, maxiter, timemax) runs the
%   method of Noferini and Poloni. B = Q*T*Q', where Q is orthogonal and T is
%   upper triangular. maxiter and timemax may be left out or be []; both
%   default to Inf.
%
%   e and t are columns: the error and the seconds at the start and after each
%   iteration. The eigenvalues of B are very sensitive, so read them from T.
%
%   Example:
%     [B, e, t, Q, T] = nearest_real_eigenvalues(grcar(4));
%     assert(norm(tril(T, -1)) < 1e-12)
%
%   See also nearest_stable_real.

narginchk(1, 3);
[maxiter, timemax] = nearsys.internal.given(varargin, Inf, Inf);
[B, e, t, Q, T] = nearsys.internal.schurform(A, 'real', maxiter, timemax, [], false);
end
