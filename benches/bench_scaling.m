function bench_scaling()
%BENCH_SCALING Time per iteration in products of order n, and peak memory in n^2 doubles.
%   Level rows show that time grows as n^3 and memory as n^2.
orders = [100 200 500 1000];
three = nearsys.region('sector', 0, pi / 3, 'halfplane', -0.5, 'disk', 0, 3);
ports = @(A) struct('A', A, 'B', A(:, 1:2), 'C', A(end - 1:end, :), 'D', eye(2));
problems = {'continuous', 2, @(A, o) nearsys.stable(A, o{:})
            'discrete', 2, @(A, o) nearsys.stable(A, 'Region', 'discrete', o{:})
            'three pieces', 2, @(A, o) nearsys.stable(A, 'Region', three, o{:})
            'pair', 3, @(A, o) nearsys.stablepair(eye(size(A)), A, 'Rank', size(A, 1), o{:})
            'passive', 2, @(A, o) nearsys.passive(ports(A), o{:})
            'learn', 3, @(A, o) nearsys.learn(eye(size(A)), A, [], o{:})};
products = arrayfun(@product_time, orders);
fprintf('%-13s%s\n', 'n', sprintf('%15d', orders));
for k = 1:size(problems, 1)
    fprintf('%-13s', problems{k, 1});
    for j = 1:numel(orders)
        [each, peak] = measure(problems{k, 3}, problems{k, 2}, orders(j));
        fprintf('%9.1f /%4.0f', each / products(j), peak / orders(j)^2);
    end
    fprintf('\n');
end
end

function [each, peak] = measure(solve, outputs, n)
% The difference of two runs leaves out the set-up and the proof.
counts = [10, 10 + 25 * ceil(1000 / n)];
options = @(count) {'Method', 'graded', 'Starts', 1, 'MaxIter', count, 'MaxTime', Inf, 'Tolerance', 0, 'Display', 'off'};
began = tic;
peak = peak_doubles(@() solve(grcar(n), options(counts(1))), outputs);
brief = toc(began);
each = (timed(@() solve(grcar(n), options(counts(2))), outputs) - brief) / diff(counts);
end
