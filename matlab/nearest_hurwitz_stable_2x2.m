function [S, dist2] = nearest_hurwitz_stable_2x2(M)
%NEAREST_HURWITZ_STABLE_2X2 Nearest block with eigenvalues in the closed left half-plane.
%   [S, dist2] = nearest_hurwitz_stable_2x2(M) projects a scalar or a real
%   2-by-2 matrix. dist2 is norm(M - S, 'fro')^2.
%
%   Example:
%     assert(norm(nearest_hurwitz_stable_2x2([1 2; -2 1]) - [0 2; -2 0]) < 1e-14)
%
%   See also nearest_stable_real, nearest_schur_stable_2x2.

narginchk(1, 1);
[S, dist2] = nearsys.internal.block(M, 'hurwitz');
end
