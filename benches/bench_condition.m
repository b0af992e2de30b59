function bench_condition()
%BENCH_CONDITION The distance against MaxCond, for a matrix and for a pair.
bounds = 10 .^ [0 2 4 8 12 16];
fprintf('%-15s%s\n', 'MaxCond', sprintf('%9.0e', bounds));
solvers = {'Grcar 50', 2, @(bound) nearsys.stable(grcar(50), 'MaxCond', bound, 'Display', 'off')
           'pair, Grcar 20', 3, @(bound) nearsys.stablepair(eye(20), grcar(20), 'MaxCond', bound, 'Display', 'off')};
for k = 1:size(solvers, 1)
    fprintf('%-15s', solvers{k, 1});
    for bound = bounds
        [~, info] = timed(@() solvers{k, 3}(bound), solvers{k, 2});
        fprintf('%9.4f', info.distance);
    end
    fprintf('\n');
end
end
