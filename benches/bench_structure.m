function bench_structure()
%BENCH_STRUCTURE A whole default call that keeps the zeros of a large sparse matrix, in Schur decompositions.
%   Each matrix is shifted so that two or more eigenvalues are unstable.
fprintf('%-24s %6s %9s %12s %9s %20s\n', 'matrix', 'n', 'unstable', 'Schur forms', 'seconds', 'distance over shift');
for n = [500 1000]
    cases = {'convection and diffusion', convection(n); 'reaction and diffusion', reaction(n); 'random links', links(n)};
    for k = 1:size(cases, 1)
        [name, A] = cases{k, :};
        abscissas = sort(real(eig(A)), 'descend');
        A = A - mean(abscissas(4:5)) * eye(n);
        [reference, T] = timed(@() schur(A), 2);
        [seconds, info] = timed(@() nearsys.stable(A, 'Pattern', A ~= 0, 'Display', 'off'), 2);
        fprintf('%-24s %6d %9d %12.1f %9.1f %20.3f\n', name, n, nnz(diag(T) > 0), seconds / reference, seconds, ...
                info.distance / (max(diag(T)) * sqrt(n)));
    end
end
end

function A = convection(n)
% Five points on a grid of 20 rows, with a wind and a varying source.
along = @(m) toeplitz([-2, 1.05, zeros(1, m - 2)], [-2, 0.95, zeros(1, m - 2)]);
A = kron(eye(n / 20), along(20)) + kron(along(n / 20), eye(20)) + 0.5 * diag(noise(n, 1, 1));
end

function A = reaction(n)
% Two species on a line, linearised about an oscillating state.
m = n / 2;
diffusion = toeplitz([-2, 1, zeros(1, m - 2)]) * (m / 20) ^ 2;
A = kron(diag([1, 0.5]), diffusion) + kron([4.45, 4; -5.45, -4], eye(m));
end

function A = links(n)
strengths = noise(n, n, 2);
A = noise(n, n, 3) .* (strengths > max(strengths(:)) * (1 - 20 / n));
end
