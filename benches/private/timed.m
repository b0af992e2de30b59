function [seconds, info] = timed(solve, outputs)
%TIMED The wall time of SOLVE(), and the last of its OUTPUTS results.
results = cell(1, outputs);
began = tic;
[results{:}] = solve();
seconds = toc(began);
info = results{end};
end
