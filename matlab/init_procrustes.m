function A0 = init_procrustes(B, X, varargin)
%INIT_PROCRUSTES A start for a semidefinite Procrustes problem.
%   A0 = init_procrustes(B, X, choicei, nspsd) gives a feasible A for
%   norm(A*X - B, 'fro'). B comes first. Either further argument may be left out,
%   or be [] for its default.
%
%     choicei   1 projects the least-squares solution, 2 is the best diagonal
%               matrix, 0 takes the better (default)
%     nspsd     1 asks for A + A' >= 0 (default), 0 for symmetric A >= 0
%
%   Example:
%     assert(norm(init_procrustes([2 1; 1 -3], eye(2), 2) - diag([2 0])) < 1e-14)
%
%   See also rec_init_procrustes, Procrustes_FGM.

narginchk(2, 4);
[choicei, nspsd] = nearsys.internal.given(varargin, 0, 1);
kind = nearsys.internal.pick('choicei', choicei, 0, {'better', 'projected', 'diagonal'});
r = nearsys_mex('published_start', {'timemax', Inf}, X, B, nspsd, kind, 1);
A0 = r.A;
end
