function [seconds, info] = timed(solve, outputs)
%TIMED The wall time of SOLVE(), and the last of its OUTPUTS results.
results = cell(1, outputs);
clock = tic;
[results{:}] = solve();
seconds = toc(clock);
info = results{end};
end
