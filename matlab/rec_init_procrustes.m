function A0 = rec_init_procrustes(B, X, varargin)
%REC_INIT_PROCRUSTES A start for a Procrustes problem with a diagonal X.
%   A0 = rec_init_procrustes(B, X, paramcond, nspsd) splits the positive diagonal
%   X into well-conditioned blocks, and takes up to 100 fast gradient steps on
%   norm(A*X - B, 'fro') in each. B comes first. Either further argument may be
%   left out, or be [] for its default.
%
%     paramcond   the largest condition number of a block (100)
%     nspsd       1 asks for A + A' >= 0 (default), 0 for symmetric A >= 0
%
%   Example:
%     A0 = rec_init_procrustes(ones(3), diag([1 2 1e4]));
%     assert(A0(1, 2) > 0 && A0(1, 3) == 0)
%
%   See also init_procrustes, Procrustes_FGM.

narginchk(2, 4);
[paramcond, nspsd] = nearsys.internal.given(varargin, 100, 1);
r = nearsys_mex('published_start', {'timemax', Inf}, X, B, nspsd, 'blocks', paramcond);
A0 = r.A;
end
