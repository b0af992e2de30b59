function [X, erec, trec] = nearstabdemo(A, varargin)
%NEARSTABDEMO Nearest stable matrix by BFGS on a penalty.
%   [X, erec, trec] = nearstabdemo(A, maxiter, timemax, rho_init, stab_tol) runs
%   Overton's method on norm(X - A, 'fro') + rho*max(0, max(real(eig(X)))), and
%   prints its progress. A may be complex. Every argument after A may be left
%   out, or be [] for its default.
%
%     maxiter    most iterations (1000)
%     timemax    most seconds (60)
%     rho_init   rho (n^2)
%     stab_tol   the abscissa that counts as stable (1e-3). Any is met, since X
%                is shifted to have an abscissa of at most 0
%
%   erec and trec are rows: the penalised error and the seconds, at the start
%   and after each iteration.
%
%   Example:
%     [X, e] = nearstabdemo(grcar(4), 100);
%     assert(max(real(eig(X))) < 1e-3 && e(end) < e(1))
%
%   See also neareststablealgo, nearsys.stable.

narginchk(1, 5);
[maxiter, timemax, rho, stab_tol] = nearsys.internal.given(varargin, 1000, 60, max(1, numel(A)), 1e-3);
if ~(isnumeric(stab_tol) && isscalar(stab_tol) && stab_tol >= 0)
    error('nearsys:badOption', 'stab_tol must be a number that is not negative');
end
options = [{'Method', 'bfgs', 'Display', 'iter'}, nearsys.internal.limits(maxiter, timemax)];
r = nearsys_mex('published_matrix', options, A, [], rho);
[X, erec, trec] = deal(r.X, r.e, r.t);
end
