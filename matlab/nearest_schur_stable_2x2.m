function [B, dist2, type] = nearest_schur_stable_2x2(M)
%NEAREST_SCHUR_STABLE_2X2 Nearest block with eigenvalues in the closed unit disk.
%   [B, dist2, type] = nearest_schur_stable_2x2(M) projects a scalar or a real
%   2-by-2 matrix. dist2 is norm(M - B, 'fro')^2. type says where B lies:
%
%     1   M is a scalar
%     2   M was stable
%     3   det(B) = 1
%     4   B has the eigenvalue 1
%     5   B has the eigenvalue -1
%     6   B has one of those twice
%     7   B has both
%
%   Example:
%     [B, dist2, type] = nearest_schur_stable_2x2(diag([1.2 0]));
%     assert(norm(B - diag([1 0])) < 1e-12 && type == 4)
%
%   See also nearest_stable_real, nearest_hurwitz_stable_2x2.

narginchk(1, 1);
[B, dist2] = nearsys.internal.block(M, 'schur');
if isscalar(B)
    type = 1;
elseif dist2 == 0
    type = 2;
else
    % The projection is exact but for rounding in the determinant.
    on_face = abs([det(B) - 1, det(B - eye(2)), det(B + eye(2))]) <= 1e-12 * (1 + norm(B, 'fro')^2);
    types = [3 3 4 6 5 6 7 7];
    type = types(1 + on_face * [1; 2; 4]);
end
end
