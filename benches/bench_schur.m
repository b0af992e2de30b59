function bench_schur()
%BENCH_SCHUR Time for 'schur' to come within 0.1% of Noferini and Poloni's final distance.
%   Their code gets 60 s, and is timed to the same 0.1%.
if ~exist('real_decomposition', 'file') || ~exist('trustregions', 'file')
    fprintf('Skipped: nearest-omega-stable and Manopt are not on the path.\n');
    return
end
original = path();
restore = onCleanup(@() path(original));
addpath(fileparts(which('real_decomposition')));
if ~exist('struct2table', 'file')
    addpath(fullfile(fileparts(mfilename('fullpath')), 'standin'));
end
warning('off', 'nearsys:notVerified', 'local');
fprintf('%-10s %9s %9s %8s %13s %9s\n', 'input', 'peer', 'abscissa', 'seconds', 'times sooner', '''schur''');
for n = [20 50 100]
    A = grcar(n);
    randn('state', 1);
    evalc('[X, e, t] = nearest_stable_real(A, ''hurwitz'', 1000, 60);');
    goal = 1.001 * e(end);
    theirs = t(find(e <= goal, 1));
    solve = @(limit) nearsys.stable(A, 'Method', 'schur', 'MaxTime', limit, 'Display', 'off');
    [~, info] = solve(60);
    fprintf('Grcar %-4d %9.4f %9.0e %8.2f %13.0f %9.4f\n', n, e(end), max(real(eig(X))), theirs, ...
            theirs / time_to(solve, 2, goal), info.distance);
end
end
