function bench_threads()
%BENCH_THREADS Two threads against one, on default calls of order 100.
for A = {grcar(100), noise(100, 100, 1)}
    seconds = arrayfun(@(count) timed(@() nearsys.stable(A{1}, 'Threads', count, 'Display', 'off'), 2), 1:2);
    fprintf('%.2f times as fast (%.1f s against %.1f s)\n', seconds(1) / seconds(2), seconds(2), seconds(1));
end
end
