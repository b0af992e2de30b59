function Qp = projectPSD(Q, varargin)
%PROJECTPSD Nearest symmetric matrix with eigenvalues in an interval.
%   Qp = projectPSD(Q, epsilon, delta) symmetrises Q and clips its eigenvalues
%   to [epsilon, delta]. Either may be left out or be []; the defaults are 0
%   and Inf. A complex Q gives a Hermitian result.
%
%   Example:
%     assert(norm(projectPSD([1 4; 0 1]) - 1.5 * ones(2)) < 1e-14)
%
%   See also nearsys.procrustes.

narginchk(1, 3);
[epsilon, delta] = nearsys.internal.given(varargin, 0, Inf);
r = nearsys_mex('published_clip', {}, Q, epsilon, delta);
Qp = r.Q;
end
