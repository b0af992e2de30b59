function [X, info] = procrustes(A, B, varargin)
%NEARSYS.PROCRUSTES Least squares over positive semidefinite matrices.
%   X = nearsys.procrustes(A, B) minimises norm(A*X - B, 'fro') over symmetric
%   X that are positive semidefinite as stored. A and B have the same size.
%
%   X = nearsys.procrustes(A, B, Name, Value, ...) sets options, as pairs or as
%   one struct.
%
%     Symmetric  false asks only that X + X' be semidefinite, and gives the
%                solution of least norm (true)
%     Margin     a floor on the eigenvalues of X (0)
%     Method     'auto' (default), or the published 'fgm', 'pgm', 'ipm'
%     Threads    most threads to use (all cores)
%     MaxIter    most iterations of one start (by size)
%     MaxTime    wall time in seconds, set-up included (60)
%     Tolerance  relative progress at which the search ends (by method)
%     Display    'auto' shows progress after two seconds (default); 'off'; 'iter'
%
%   [X, info] = nearsys.procrustes(...) also returns a struct:
%
%     distance   norm(A*X - B, 'fro')
%     attained   false if the infimum is only approached, by a large X
%     X          the result again
%
%   The other fields are those of nearsys.stable: verified, status, message,
%   method, iterations, time, history, stages and factors.
%
%   Example:
%     X = nearsys.procrustes([1 4 0; 6 3 0; 0 0 -0.5], [1 0 0; 0 -2 2; 0 3 4]);
%     assert(isequal(X, X') && min(eig(X)) >= 0)
%
%   See also procrustes_anly, Procrustes_FGM, projectPSD.

narginchk(2, Inf);
info = nearsys_mex('procrustes', varargin, A, B);
X = info.X;
end
