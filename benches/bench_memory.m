function bench_memory()
%BENCH_MEMORY Peak memory of one start of the graded form at order 2000, results included.
A = grcar(2000);
peak = peak_doubles(@() nearsys.stable(A, 'Starts', 1, 'MaxIter', 8, 'Display', 'off'), 2);
fprintf('%.1f n^2 doubles\n', peak / numel(A));
end
