function [Z, U, seen] = recordings(kind, seed)
%RECORDINGS A seeded recording of one kind of system, of which a fit sees the first SEEN samples.
randn('seed', seed);
rand('seed', seed);
seen = 60 + 40 * mod(seed, 4);
count = seen + 200;
U = zeros(0, count);
switch kind
    case 'oscillators' % undamped, through a sensor whose gain drifts while the fit looks
        phase = (0.05 + 0.6 * rand(4, 1)) * (1:count) + 6 * rand(4, 1);
        gain = 1 + 0.2 * min(1:count, seen) / seen;
        Z = randn(8) * [cos(phase); sin(phase)] .* gain + 0.02 * randn(8, count);
    case 'random walks'
        Z = randn(8) * cumsum(randn(8, count) + 0.3 * randn(8, 1), 2);
    case 'van der Pol'
        damping = 0.5 + rand();
        x = flow(@(x, u) [x(2); damping * (1 - x(1)^2) * x(2) - x(1)], 0.5 * randn(2, 1), U, 0.1);
        Z = monomials(x + 0.002 * randn(size(x)), 4);
    case 'pendulum' % driven, and lifted with a constant channel
        U = filter(0.3, [1 -0.9], randn(1, count));
        x = flow(@(x, u) [x(2); u - sin(x(1)) - 0.3 * x(2)], randn(2, 1), U, 0.15);
        Z = [ones(1, count); monomials(x + 0.002 * randn(size(x)), 3)];
    case 'masses' % a free chain, pushed at both ends, with positions and speeds measured
        links = diff(eye(5));
        K = links' * diag(1 + rand(4, 1)) * links;
        step = expm(0.2 * [zeros(5), eye(5), zeros(5, 2); -K, -0.02 * (K + eye(5)), eye(5, 1), flipud(eye(5, 1)); zeros(2, 12)]);
        U = randn(2, count);
        Z = driven(step(1:10, 1:10), step(1:10, 11:12) * U) + 0.003 * randn(10, count);
    case 'transients' % well damped but far from normal, so that a tight bound would be wrong
        [Q, ~] = qr(randn(6));
        U = randn(2, count);
        A = Q * (diag(0.6 + 0.3 * rand(6, 1)) + 0.5 * triu(randn(6), 1)) * Q';
        Z = driven(A, randn(6, 2) * U + 0.05 * randn(6, count));
end
end

function Z = driven(A, pushes)
Z = zeros(size(pushes));
for t = 2:size(Z, 2)
    Z(:, t) = A * Z(:, t - 1) + pushes(:, t - 1);
end
end

function x = flow(rate, x, U, step)
% The midpoint rule.
for t = 2:size(U, 2)
    middle = x(:, t - 1) + step / 2 * rate(x(:, t - 1), U(:, t - 1));
    x(:, t) = x(:, t - 1) + step * rate(middle, U(:, t - 1));
end
end

function Z = monomials(x, degree)
[i, j] = ndgrid(0:degree);
kept = i + j >= 1 & i + j <= degree;
Z = x(1, :) .^ i(kept) .* x(2, :) .^ j(kept);
end
