function [A, e, t, cvx_status] = Procrustes_cvx(B, X, varargin)
%PROCRUSTES_CVX Semidefinite Procrustes by an interior-point method.
%   [A, e, t, cvx_status] = Procrustes_cvx(B, X, options) minimises
%   norm(A*X - B, 'fro') over A. B comes first. CVX is not needed. options may
%   be left out, and its unknown fields are ignored.
%
%     nspsd     1 asks for A + A' >= 0 (default), 0 for symmetric A >= 0
%     complex   1 solves over complex A, as complex data does by itself (0)
%
%   e is the error and t the seconds taken. cvx_status is 'Solved', or
%   'Inaccurate/Solved' if the method was stopped before it converged.
%
%   Example:
%     [A, e, t, status] = Procrustes_cvx([1 0; 2 -1], [1 2; 3 1]);
%     assert(strcmp(status, 'Solved') && min(eig(A + A')) > -1e-9)
%
%   See also nearsys.procrustes, procrustes_anly, Procrustes_FGM.

narginchk(2, 3);
o = nearsys.internal.settings(varargin, 'nspsd', 1, 'complex', 0);
options = {'Method', 'ipm', 'timemax', Inf};
r = nearsys_mex('published_procrustes', options, X, B, [], o.complex, o.nspsd, 0.1);
verdicts = {'Inaccurate/Solved', 'Solved'};
solved = any(strcmp(r.status, {'converged', 'unchanged'}));
[A, e, t, cvx_status] = deal(r.A, r.e(end), r.t(end), verdicts{1 + solved});
end
