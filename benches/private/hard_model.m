function [A, region, name] = hard_model(family, seed)
%HARD_MODEL A seeded member of one of 16 families. The first 13 are ill conditioned by nature.
%   The others are symmetric and nearly stable, and their clipped matrix can be a saddle point.
rand('twister', 100 * seed + family);
randn('state', 100 * seed + family);
n = 3 + mod(seed, 8);
[Q, ~] = qr(randn(n));
chain = diag(ones(n - 1, 1), 1);
pairs = ceil(n / 2);
region = 'discrete';
switch family
    case 1
        [name, region] = deal('integrator chains', 'continuous');
        A = chain .* 10 .^ randn(n, 1) - diag(rand(n, 1) < 0.3);
    case 2
        [name, region] = deal('rotated integrators', 'continuous');
        A = Q * chain * Q';
    case 3
        name = 'sampled integrators';
        A = expm(10 ^ (-2 * rand()) * (chain + 1e-6 * rand() * chain'));
    case 4
        name = 'repeated unit roots';
        A = compan(poly([ones(1, pairs), 0.9 * rand(1, n - pairs)]));
    case 5
        name = 'fast-sampled companions';
        A = compan(with_pairs([1.02; 0.9 + 0.11 * rand(pairs - 1, 1)] .* exp(0.3i * rand(pairs, 1))));
    case 6
        name = 'rounded filters';
        p = with_pairs((1 - 0.01 * rand(pairs, 1)) .* exp(1i * (0.2 + 0.05 * rand(pairs, 1))));
        A = compan([1, ceil(256 * p(2:end)) / 256 + (1:2 * pairs == 2 * pairs) / 16]);
    case 7
        [name, region] = deal('analogue companions', 'continuous');
        A = compan(with_pairs(10 .^ (2 * rand(pairs, 1)) .* (1i + [0.02; -0.3 * rand(pairs - 1, 1)])));
    case 8
        name = 'involutions';
        V = Q * diag(logspace(0, -2 - 3 * rand(), n)) * orth(randn(n));
        A = V * diag((-1) .^ (1:n)) / V;
    case 9
        [name, region] = deal('far from normal', 'continuous');
        A = Q * (diag([0.1; -rand(n - 1, 1)]) + 10 ^ (2 * rand()) * triu(randn(n), 1)) * Q';
    case 10
        name = 'badly scaled';
        A = randn(n);
        units = 10 .^ (4 * rand(n, 1));
        A = (1 + rand()) * A / max(abs(eig(A))) .* units ./ units';
    case 11
        [name, region] = deal('free structures', 'continuous');
        K = diff(eye(pairs + 1))' * diag(10 .^ (2 * rand(pairs, 1))) * diff(eye(pairs + 1));
        A = [0 * K, eye(pairs + 1); -K, 1e-3 * randn() * K];
    case 12
        [name, region] = deal('weak cycles', 'continuous');
        A = chain;
        A(n, 1) = -10 ^ (-1 - 3 * rand());
        if mod(seed, 3) > 0
            A = Q * A * Q';
        end
    case 13
        [name, region] = deal('stiff', 'continuous');
        V = eye(n) + 0.5 * randn(n);
        A = V * diag([0.01, -logspace(-2, 2 + 4 * rand(), n - 1)]) / V;
    case 14
        [name, region] = deal('heat equations', 'continuous');
        flow = diff(eye(4 * n + 1));
        A = with_unstable(-flow * diag(1 + rand(4 * n + 1, 1)) * flow', 1 + mod(seed, 3));
    case 15
        [name, region] = deal('graph Laplacians', 'continuous');
        links = triu(rand(3 * n) < 0.2, 1) .* rand(3 * n) + diag(ones(3 * n - 1, 1), 1);
        links = links + links';
        A = with_unstable(links - diag(sum(links)), 1 + mod(seed, 3));
    otherwise
        [name, region] = deal('sample covariances', 'continuous');
        A = randn(3 * n, 6 * n);
        A = with_unstable(-A * A', 1 + mod(seed, 3));
end
end

function A = with_unstable(A, count)
A = (A + A') / 2;
poles = sort(eig(A), 'descend');
A = A - mean(poles(count:count + 1)) * eye(size(A));
end

function p = with_pairs(z)
p = real(poly([z; conj(z)]));
end
