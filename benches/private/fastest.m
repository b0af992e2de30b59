function seconds = fastest(solve, outputs)
%FASTEST The least wall time of SOLVE() over up to five calls, or as many as fit in a second.
times = timed(solve, outputs);
while numel(times) < 5 && sum(times) < 1
    times(end + 1) = timed(solve, outputs); %#ok<AGROW>
end
seconds = min(times);
end
