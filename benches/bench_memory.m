function bench_memory()
%BENCH_MEMORY Peak memory of one start of each graded form, in n^2 doubles, on Linux.
%   It counts the input and the results. Level rows show that it grows as n^2.
if isempty(getenv('MALLOC_MMAP_THRESHOLD_'))
    % Memory that malloc keeps from an earlier call would hide the peak, so a child runs without that.
    setenv('BENCH_SCRIPT', fullfile(fileparts(mfilename('fullpath')), 'run_all.m'));
    system('MALLOC_MMAP_THRESHOLD_=16384 BENCH=memory octave-cli --no-history --norc -q "$BENCH_SCRIPT" | tail -n +4');
    return
end
orders = [100 200 500 1000];
problems = families();
peak = @(problem, n) peak_doubles(@() problem{3}(n, 10), problem{2}) / n^2;
fprintf('%-13s%s\n', 'n', sprintf('%8d', orders));
for problem = problems'
    peak(problem, 100);
    fprintf('%-13s%s\n', problem{1}, sprintf('%8.0f', arrayfun(@(n) peak(problem, n), orders)));
end
fprintf('continuous, n = 2000: %.1f\n', peak(problems(1, :), 2000));
end
