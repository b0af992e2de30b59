function bench_problems()
%BENCH_PROBLEMS Each default method against the published one for its problem, at equal distance.
%   The published method is this library's own, in Rust, and gets 10 s. Both are timed to within
%   0.1% of where it ends.
three = nearsys.region('sector', 0, pi / 3, 'halfplane', -0.5, 'disk', 0, 3);
sys = struct('A', grcar(20) - 1.5 * eye(20), 'B', noise(20, 2, 1), 'C', noise(2, 20, 2), 'D', zeros(2));
plant = {noise(8, 8, 3) - eye(8), noise(8, 2, 4), []};
X = noise(20, 20, 5) * diag(logspace(0, -2, 20)) * noise(20, 200, 6);
Y = noise(20, 20, 7) * X / 4 + noise(20, 200, 8) / 100;
cases = {'region, Grcar 10', 'bcd', 2, @(o) nearsys.stable(grcar(10), 'Region', three, o{:})
         'discrete, Grcar 20', 'fgm', 2, @(o) nearsys.stable(grcar(20), 'Region', 'discrete', o{:})
         'passive, 20 states', 'fgm', 2, @(o) nearsys.passive(sys, o{:})
         'pair, Grcar 20', 'fgm', 3, @(o) nearsys.stablepair(eye(20), grcar(20), o{:})
         'feedback, 8 states', 'ssdp', 2, @(o) nearsys.feedback(plant{:}, o{:})
         'learn, 20 states', 'fgm', 3, @(o) nearsys.learn(X, Y, [], o{:})};
fprintf('%-20s %6s %10s %8s %13s %10s\n', 'problem', 'method', 'distance', 'seconds', 'times sooner', 'default');
for k = 1:size(cases, 1)
    [name, method, outputs, solve] = cases{k, :};
    [~, old] = timed(@() solve({'Method', method, 'MaxTime', 10, 'Display', 'off'}), outputs);
    [~, new] = timed(@() solve({'Display', 'off'}), outputs);
    goal = 1.001 * old.distance;
    theirs = old.history(find(old.history(:, 2) <= goal, 1), 1);
    ours = time_to(@(limit) attempt(solve, outputs, limit), 1, goal);
    fprintf('%-20s %6s %10.5g %8.2f %13.1f %10.5g\n', name, method, old.distance, theirs, theirs / ours, new.distance);
end
end

function info = attempt(solve, outputs, limit)
% A gain may not have been found yet when the time is up.
try
    [~, info] = timed(@() solve({'MaxTime', limit, 'Display', 'off'}), outputs);
catch problem
    if ~strcmp(problem.identifier, 'nearsys:notFound')
        rethrow(problem);
    end
    info = struct('distance', Inf);
end
end
