function [B, dist2] = block(M, set)
%BLOCK The projection of one diagonal block, as the Schur-form method with no steps.

if ~isnumeric(M) || ~(isscalar(M) || isequal(size(M), [2 2]))
    error('nearsys:badInput', 'M must be a 1-by-1 or 2-by-2 matrix');
end
is_complex = isscalar(M) && ~isreal(M);
[B, e] = nearsys.internal.schurform(M, set, 0, Inf, eye(size(M)), is_complex);
dist2 = e(end)^2;
end
