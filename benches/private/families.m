function problems = families()
%FAMILIES A name, a number of outputs and a call SOLVE(N, ITERATIONS) for each graded form.
%   Each call runs one start on the Grcar matrix of order N.
three = nearsys.region('sector', 0, pi / 3, 'halfplane', -0.5, 'disk', 0, 3);
ports = @(A) struct('A', A, 'B', A(:, 1:2), 'C', A(end - 1:end, :), 'D', eye(2));
problems = {'continuous', 2, @(A, o) nearsys.stable(A, o{:})
            'discrete', 2, @(A, o) nearsys.stable(A, 'Region', 'discrete', o{:})
            'three pieces', 2, @(A, o) nearsys.stable(A, 'Region', three, o{:})
            'pair', 3, @(A, o) nearsys.stablepair(eye(size(A)), A, 'Rank', size(A, 1), o{:})
            'passive', 2, @(A, o) nearsys.passive(ports(A), o{:})
            'learn', 3, @(A, o) nearsys.learn(eye(size(A)), A, [], o{:})};
options = {'Method', 'graded', 'Starts', 1, 'MaxTime', Inf, 'Tolerance', 0, 'Display', 'off'};
for k = 1:size(problems, 1)
    solve = problems{k, 3};
    problems{k, 3} = @(n, iterations) solve(grcar(n), [options, {'MaxIter', iterations}]);
end
end
