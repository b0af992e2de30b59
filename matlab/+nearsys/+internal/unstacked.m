function Z = unstacked(M)
%UNSTACKED The complex Z for which [real(Z), imag(Z); -imag(Z), real(Z)] is nearest to M.

n = size(M, 1) / 2;
if ~isnumeric(M) || ~ismatrix(M) || size(M, 2) ~= 2 * n || mod(n, 1) ~= 0
    error('nearsys:badInput', 'a complex matrix in real form must be square and of even order');
end
[top, bottom] = deal(1:n, n + 1:2 * n);
Z = (M(top, top) + M(bottom, bottom) + 1i * (M(top, bottom) - M(bottom, top))) / 2;
end
