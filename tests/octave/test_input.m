function tests = test_input()
% What the gateway converts, and what it refuses.
tests = localfunctions();
end

function every_numeric_class_gives_the_same_bits()
A = [1 1; 0 1];
for form = {@sparse, @int8, @uint64, @logical, @complex, @(M) sparse(M > 0)}
    assert(isequal(nearsys.stable(form{1}(A)), nearsys.stable(A)), func2str(form{1}));
end
assert(isequal(nearsys.stable(single(A)), nearsys.stable(A, 'Precision', 'single')));
assert(isequal(nearsys.stable(eye(2)), nearsys.stable(full(eye(2)))));
assert(isequal(nearsys.learn(1:3, 2:4), nearsys.learn([1 2 3], [2 3 4])));
assert(isequal(A, [1 1; 0 1]));
end

function bad_matrices_are_named()
refused(@() nearsys.stable([1 NaN; 0 1]), 'badInput', 'A has NaN at (1,2)');
refused(@() nearsys.stablepair(eye(2), [1 0; 2i 1]), 'badInput', 'complex at (2,1)');
refused(@() nearsys.stable(ones(2, 2, 2)), 'badInput', '3 dimensions');
refused(@() nearsys.stable({1}), 'badInput', 'cell');
refused(@() nearsys.stable(@sin), 'badInput', 'function_handle');
refused(@() nearsys.stablepair(eye(2), 1), 'badInput', '2');
refused(@() nearsys.feedback(1, 'b', []), 'badInput', 'B must');
refused(@() nearsys.learn([1 2], [1 2], [0 Inf]), 'badInput', '(1,2)');
refused(@() nearsys.passive(rmfield(lossy(), 'C')), 'badInput', 'C must');
refused(@() nearsys.passive([lossy(), lossy()]), 'badInput', '1-by-2 struct');
refused(@() nearsys.passive(setfield(lossy(), 'Ts', [0.1 0.2])), 'badInput', 'Ts must');
refused(@() nearsys_mex('stable'), 'badInput', 'internal');
end

function sizes_are_refused_before_conversion()
refused(@() nearsys.stable(speye(2e5)), 'tooLarge', '200000');
refused(@() nearsys.check(eye(2e5)), 'tooLarge', '200000');
refused(@() nearsys.passive(setfield(lossy(), 'E', speye(10001))), 'tooLarge', 'E is');
refused(@() nearsys.stable(1, 'Pattern', speye(2e5)), 'tooLarge', 'Pattern');
refused(@() nearsys.procrustes(sparse(1e15, 1), 1), 'tooLarge', 'memory');
end

function options_come_as_pairs_or_a_struct_in_any_case()
A = grcar(4);
X = nearsys.stable(A, 'Region', 'discrete', 'MaxIter', 20);
assert(isequal(X, nearsys.stable(A, struct('REGION', 'Discrete', 'maxiter', int8(20), 'Seed', []))));
assert(isequal(X, nearsys.stable(A, 'Region', nearsys.region('DISK', 0, 1), 'MaxIter', 20)));
end

function bad_options_are_named()
cases = {{'MaxTiem', 1}, 'did you mean ''MaxTime'''
         {'timemax', 1}, 'unknown option'
         {'%s%n', 1}, '''%s%n'''
         {'Margin'}, 'no value'
         {3, 4}, 'name-value'
         {'MaxCond', -1}, 'MaxCond'
         {'Tolerance', -1}, 'Tolerance'
         {'MaxIter', 1.5}, 'whole'
         {'Starts', 0}, 'Starts'
         {'Seed', NaN}, 'Seed'
         {'Margin', [1 2]}, 'one number'
         {'Margin', 1i}, 'complex'
         {'Method', 1}, 'text'
         {'Method', 'ssdp'}, 'does not apply'
         {'Rank', 1}, 'does not apply'
         {'Display', 'loud'}, 'Display'
         {'Nonnegative', 2}, 'true or false'
         {'Norm', 1}, 'Norm'
         {'Weights', [1 1]}, 'Weights'
         {'Region', 'left'}, 'Region'
         {'Region', struct('x', 1)}, 'Region'
         {'Pattern', [1 1]}, 'Pattern'
         {'Start', 'best'}, 'best'
         {'Start', struct('K', 1)}, 'no field X'};
for k = 1:size(cases, 1)
    refused(@() nearsys.stable(1, cases{k, 1}{:}), 'badOption', cases{k, 2});
end
end

function bad_regions_are_named()
refused(@() nearsys.region(), 'badOption', 'piece');
refused(@() nearsys.region(1), 'badOption', 'argument 1');
refused(@() nearsys.region('square', 1), 'badOption', 'square');
refused(@() nearsys.region('disk', 1), 'badOption', 'two numbers');
refused(@() nearsys.region('halfplane'), 'badOption', 'one number');
refused(@() nearsys.region('sector', 0, 2), 'badOption', 'half-angle');
refused(@() nearsys.region('disk', 1i, 1), 'badOption', 'complex');
refused(@() nearsys.region('disk', 5, 1, 'halfplane', 0), 'badOption', 'empty');
end
