function [Ahat, es, ts, status] = procrustes_anly(X, B, varargin)
%PROCRUSTES_ANLY Semidefinite Procrustes by the semi-analytical reduction.
%   [Ahat, es, ts, status] = procrustes_anly(X, B, options) minimises
%   norm(A*X - B, 'fro') over A, as Gillis and Sharma (2018) do. options may
%   be left out, and its unknown fields are ignored.
%
%     nspsd     1 asks for A + A' >= 0 (default), 0 for symmetric A >= 0
%     complex   1 solves over complex A, as complex data does by itself (0)
%     maxiter   most iterations (1000)
%     delta     stop once a step is this fraction of the first (0)
%     timemax   most seconds (60)
%
%   es and ts are rows: the error and the seconds at the start and after each
%   iteration. status says whether the infimum 'is attained' or 'is not
%   attained'; in the second case Ahat comes close to it.
%
%   Example:
%     X = [1 6 0; 4 3 0; 0 0 -0.5];
%     B = [1 0 0; 0 -2 3; 0 2 4];
%     [A, es, ts, status] = procrustes_anly(X, B, struct('nspsd', 0));
%     assert(min(eig(A + A')) > -1e-12)
%
%   See also nearsys.procrustes, Procrustes_FGM, Procrustes_cvx.

narginchk(2, 3);
o = nearsys.internal.settings(varargin, 'nspsd', 1, 'complex', 0, 'maxiter', 1000, ...
                              'delta', 0, 'timemax', 60);
options = [{'delta', o.delta}, nearsys.internal.limits(o.maxiter, o.timemax)];
r = nearsys_mex('published_procrustes', options, X, B, [], o.complex, o.nspsd, 0.1);
verdicts = {'The infimum is not attained.', 'The infimum is attained.'};
[Ahat, es, ts, status] = deal(r.A, r.e, r.t, verdicts{1 + r.attained});
end
