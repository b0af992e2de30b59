function [A, e, t] = Procrustes_FGM(B, X, varargin)
%PROCRUSTES_FGM Semidefinite Procrustes by the fast gradient method.
%   [A, e, t] = Procrustes_FGM(B, X, options) minimises norm(A*X - B, 'fro')
%   over A. B comes first. options may be left out, and its unknown fields are
%   ignored.
%
%     nspsd     0 asks for symmetric A >= 0 (default), 1 for A + A' >= 0
%     complex   1 solves over complex A, as complex data does by itself (0)
%     maxiter   most iterations (1e4)
%     delta     stop once a step is this fraction of the first (1e-6)
%     timemax   most seconds (60)
%     alpha0    first momentum parameter; 0 turns momentum off (0.1)
%     A0        where to start (a diagonal matrix); a complex one may also come
%               as [real(A0), imag(A0); -imag(A0), real(A0)]
%
%   e and t are rows: the error and the seconds at the start and after each
%   iteration.
%
%   Example:
%     [A, e] = Procrustes_FGM([1 0 0; 0 -2 3; 0 2 4], [1 6 0; 4 3 0; 0 0 -0.5]);
%     assert(min(eig(A + A')) > -1e-12 && e(end) <= e(1))
%
%   See also nearsys.procrustes, procrustes_anly, Procrustes_cvx.

narginchk(2, 3);
o = nearsys.internal.settings(varargin, 'nspsd', 0, 'complex', 0, 'maxiter', 1e4, ...
                              'delta', 1e-6, 'timemax', 60, 'alpha0', 0.1, 'A0', []);
options = [{'Method', 'fgm', 'delta', o.delta}, nearsys.internal.limits(o.maxiter, o.timemax)];
if ~isempty(o.A0) && isequal(size(o.A0), 2 * size(X, 1) * [1 1])
    o.A0 = nearsys.internal.unstacked(o.A0);
end
r = nearsys_mex('published_procrustes', options, X, B, o.A0, o.complex, o.nspsd, o.alpha0);
[A, e, t] = deal(r.A, r.e, r.t);
end
