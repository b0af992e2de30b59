function bench_passivity(sizes)
%BENCH_PASSIVITY Passivity with the poles kept: a whole call beside one Hamiltonian eigenproblem.
%   SIZES has a row of ports and poles for each model. One of them is also given with a dense A.
if nargin < 1
    sizes = [4 50; 8 30; 8 60; 16 60];
end
fprintf('%6s %6s %7s %6s %11s %8s %6s %9s %14s %11s\n', 'ports', 'poles', 'states', 'form', 'iterations', ...
        'gap, %', 'proof', 'seconds', 'eigenproblems', 'memory/n^2');
for k = 1:size(sizes, 1)
    [fit, w] = fitted_model(sizes(k, 1), sizes(k, 2), k, 0.002);
    report(fit, w, sizes(k, :), 'poles');
end
[fit, w] = fitted_model(sizes(1, 1), sizes(1, 2), 1, 0.002);
fit.residues = fit.residues .* (1 + 1e-4 * noise(sizes(1, 1), sizes(1, 1), 9));
report(dense(fit), w, sizes(1, :), 'dense');
end

function report(sys, w, shape, form)
n = prod(shape);
solve = @() nearsys.passive(sys, 'Type', 'scattering', 'Frequencies', w, 'MaxTime', Inf, 'Display', 'off');
[seconds, info] = timed(solve, 2);
memory = NaN;
% A smaller call fits in memory that the process already holds, and a larger one takes long.
if n > 400 && n <= 500
    memory = peak_doubles(solve, 2) / n^2;
end
[A, B, C] = deal(info.A / max(w), info.B / sqrt(max(w)), info.C / sqrt(max(w)));
hamiltonian = [A, B * B'; -C' * C, -A'];
eigenproblem = timed(@() eig(hamiltonian), 1);
fprintf('%6d %6d %7d %6s %11d %8.3f %6d %9.2f %14.1f %11.0f\n', shape, n, form, info.iterations, ...
        100 * (info.distance / info.lowerBound - 1), ~isempty(info.Q), seconds, seconds / eigenproblem, memory);
end

function sys = dense(fit)
% The same response in state space, in random coordinates.
[m, pairs] = deal(size(fit.D, 1), numel(fit.poles) / 2);
upper = fit.poles(1:pairs);
block = kron(diag(real(upper)), eye(2)) + kron(diag(imag(upper)), [0 1; -1 0]);
residues = permute(fit.residues(:, :, 1:pairs), [1 4 3 2]);
C = reshape(cat(2, real(residues), imag(residues)), m, []);
[U, ~] = qr(noise(2 * pairs * m, 2 * pairs * m, 8));
sys = struct('A', U' * kron(eye(m), block) * U, 'B', U' * kron(eye(m), repmat([2; 0], pairs, 1)), ...
             'C', C * U, 'D', fit.D);
end
