function [sys, w, truth] = reduced_model(order, seed)
%REDUCED_MODEL An unstable model of this order, reduced from a stable one of ten times as many states.
%   The full model has lightly damped modes, and the reduction interpolates it at seeded frequencies
%   by the Loewner pencil. truth is its response at w. Seeds are passed over until a model is unstable.
w = logspace(-0.5, 2.5, 400);
warnings = warning('off', 'all');
restore = onCleanup(@() warning(warnings));
for attempt = 1000 * seed + (1:1000)
    x = noise(5 * order, 4, attempt);
    upper = (1i - 0.03 * 2.^x(:, 1)) .* 10.^(1 + x(:, 2) / 2);
    residues = (x(:, 3) + 1i * x(:, 4)) .* 0.8.^((0:5 * order - 1)' * 30 / order);
    response = @(s) sum([residues; conj(residues)] ./ (s(:).' - [upper; conj(upper)]), 1).';
    points = 1i * logspace(0, 2, order)';
    [left, right] = deal(kron(points(1:2:end), [1; -1]), kron(points(2:2:end), [1; -1]));
    [v, u] = deal(response(left), response(right));
    J = kron(eye(order / 2), [1 -1i; 1 1i] / sqrt(2));
    E = -real(J' * ((v - u.') ./ (left - right.')) * J);
    A = -real(J' * ((left .* v - (right .* u).') ./ (left - right.')) * J);
    sys = struct('A', E \ A, 'B', E \ real(J' * v), 'C', real(u.' * J), 'D', 0);
    if max(real(eig(sys.A))) > 0
        truth = response(1i * w);
        return
    end
end
error('no unstable model of order %d was found', order);
end
