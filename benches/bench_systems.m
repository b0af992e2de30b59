function bench_systems(orders)
%BENCH_SYSTEMS The objectives of nearsys.stable on seeded reduced models: error and cost.
%   The error is against the full model, over that of the unstable reduced one.
if nargin < 1
    orders = [20 20; 200 4];
end
objectives = {'entries', 'modes', 'h2', 'response'};
fprintf('%6s %7s %9s %13s %12s %12s %11s\n', 'states', 'models', 'objective', 'median error', 'worst error', ...
        'Schur forms', 'worst cost');
for row = orders'
    [errors, costs] = deal(zeros(row(2), numel(objectives)));
    for seed = 1:row(2)
        [sys, w, truth] = reduced_model(row(1), seed);
        unit = fastest(@() schur(sys.A), 2);
        for k = 1:numel(objectives)
            options = {'Objective', objectives{k}, 'Display', 'off'};
            if strcmp(objectives{k}, 'response')
                options = [options, {'Frequencies', w}]; %#ok<AGROW>
            end
            [seconds, near] = timed(@() nearsys.stable(sys, options{:}), 1);
            errors(seed, k) = norm(response(near, w) - truth) / norm(response(sys, w) - truth);
            costs(seed, k) = seconds / unit;
        end
    end
    for k = 1:numel(objectives)
        fprintf('%6d %7d %9s %13.3g %12.3g %12.1f %11.1f\n', row, objectives{k}, median(errors(:, k)), ...
                max(errors(:, k)), median(costs(:, k)), max(costs(:, k)));
    end
end
compare_costs();
end

function compare_costs()
% The large reduced models are so ill conditioned that their check takes several eigenproblems. These are not.
fprintf('\n%6s %9s %9s %9s\n', 'states', 'modes', 'h2', 'response');
for n = [200 400 800]
    upper = logspace(0, 2, n / 2) .* (1i - 0.03);
    upper(10:n / 8:end) = -conj(upper(10:n / 8:end));
    basis = eye(n) + 0.3 * noise(n, n, 1) / sqrt(n);
    A = basis * (kron(diag(real(upper)), eye(2)) + kron(diag(imag(upper)), [0 1; -1 0])) / basis;
    sys = struct('A', A, 'B', noise(n, 2, 2), 'C', noise(2, n, 3), 'D', zeros(2));
    choices = {{'Objective', 'modes'}, {'Objective', 'h2'}, {'Frequencies', logspace(-0.5, 2.5, 400)}};
    seconds = cellfun(@(choice) fastest(@() nearsys.stable(sys, choice{:}, 'Display', 'off'), 1), choices);
    fprintf('%6d%s\n', n, sprintf(' %9.1f', seconds / fastest(@() schur(A), 2)));
end
end

function g = response(sys, w)
[U, T] = schur(sys.A, 'complex');
[b, c] = deal(U' * sys.B, sys.C * U);
warnings = warning('off', 'all');
g = arrayfun(@(s) c * ((s * eye(size(T)) - T) \ b), 1i * w(:)) + sys.D;
warning(warnings);
end
