function bench_usual()
%BENCH_USUAL Whole default calls on slightly unstable models, in the host's Schur forms of that order.
%   Each figure is the median and the worst of seven seeds.
options = {'Region', 'discrete', 'Display', 'off'};
fprintf('%6s %12s %14s %14s %14s\n', 'n', 'stable, ms', 'stable', 'learn', 'stablepair');
for n = [10 30 80 150 200]
    [forms, seconds] = deal(zeros(7, 3));
    for seed = 1:size(forms, 1)
        A = nearly_stable(n, seed);
        X = noise(n, 3 * n, seed + 10);
        Y = A * X;
        E = eye(n) + noise(n, n, seed + 20) * 0.2 / sqrt(n);
        EA = E * A;
        seconds(seed, :) = [fastest(@() nearsys.stable(A, options{:}), 2), ...
                            fastest(@() nearsys.learn(X, Y, options{:}), 3), ...
                            fastest(@() nearsys.stablepair(E, EA, options{:}), 3)];
        forms(seed, :) = seconds(seed, :) / fastest(@() schur(A), 2);
    end
    fprintf('%6d %12.2f%s\n', n, 1e3 * median(seconds(:, 1)), sprintf(' %7.1f %6.1f', [median(forms); max(forms)]));
end
end
