function tests = test_models()
% Models in the forms that people hold them in: complex, objects, polynomials and structure.
pkg load control
tests = localfunctions();
end

function a_complex_matrix_gets_a_complex_result_and_proof()
A = grcar(4) + 1i * diag(1:4);
[X, info] = nearsys.stable(A);
W = info.S * X / info.S;
assert(~isreal(X) && max(real(eig(X))) < 0 && max(eig(W + W')) <= 0);
assert(info.distance, norm(A - X, 'fro'), 1e-12);
[~, again] = nearsys.stable(A, 'Start', info);
assert(again.distance <= info.distance * (1 + 1e-12));
refused(@() nearsys.stable(A, 'Symmetric', true), 'badOption', 'real A');
end

function a_state_space_object_keeps_all_but_its_matrix()
sys = ss([1.1 1; 0 0.5], [0; 1], [1 0; 0 1], [0; 0], 0.25, 'outname', {'x'; 'v'});
[near, info] = nearsys.stable(sys);
assert(isa(near, 'ss') && near.tsam == 0.25 && isequal(near.outname, sys.outname));
assert(isequal(near.a, info.X, nearsys.stable(sys.a, 'Region', 'discrete')) && isequal(near.b, sys.b));
refused(@() nearsys.stable(sys, 'Region', 'continuous'), 'badOption', 'sample time');
[near, info] = nearsys.stable(ss(2));
assert(near.d == 2 && strcmp(info.status, 'unchanged'));
end

function a_struct_keeps_its_other_fields()
near = nearsys.stable(struct('A', 2, 'Ts', 1, 'name', 'tank'));
assert(near.A < 1 && near.A > 0.999 && strcmp(near.name, 'tank'));
refused(@() nearsys.stable(struct('B', 2)), 'badInput', 'A must be');
end

function a_descriptor_object_goes_to_the_pair_problem()
sys = dss([0.1 1; 0 -1], [1; 1], [1 0], 0, diag([2 0]));
[near, info] = nearsys.stablepair(sys);
other = nearsys.stable(sys);
assert(isequal(near.e, info.E, other.e) && isequal(near.a, info.A, other.a));
assert(getfield(nearsys.check(near.e, near.a), 'stable'));
[near, info] = nearsys.stablepair(ss(0.5, 1, 1, 0));
assert(isequal(near.e, info.E) && near.a / near.e < 0);
end

function a_transfer_matrix_changes_only_its_unstable_denominators()
sys = tf({[1 2], 3, 1}, {[1 -0.1 2], [1 1], [1 -0.1 2]});
[near, info] = nearsys.stable(sys, 'MaxTime', 30);
[numerators, denominators] = tfdata(near);
assert(isstable(near) && isequal(denominators{1}, denominators{3}) && isequal(denominators{2}, [1 1]));
assert(numerators{1}(end - 1:end), [1 2]);
assert(info.distance, 0.1 * sqrt(2), 1e-5);
refused(@() nearsys.stable(tf([1 0 0], [1 -1])), 'badInput', 'improper');
end

function mirroring_keeps_the_magnitude_of_a_filter()
sys = zpk(0.3, [1.25, 1.1 * exp([1i, -1i])], 2, 0.5);
near = nearsys.stable(sys, 'Method', 'mirror');
assert(isstable(near) && near.tsam == 0.5);
assert(abs(freqresp(near, 0:0.5:6)), abs(freqresp(sys, 0:0.5:6)), -1e-9);
end

function a_polynomial_keeps_its_shape_and_its_leading_coefficient()
[q, info] = nearsys.stablepoly([0; 2; -0.2; 4]);
assert(q, [0; 2; 0; 4], 1e-4);
assert(q(2) == 2 && max(real(roots(q))) < 0 && info.verified);
[~, again] = nearsys.stablepoly([0; 2; -0.2; 4], 'Start', info);
assert(again.distance <= info.distance);
refused(@() nearsys.stablepoly(eye(2)), 'badInput', 'vector');
refused(@() nearsys.stablepoly([0 0]), 'badInput', 'not zero');
refused(@() nearsys.stablepoly([1 1i]), 'badInput', 'complex');
end

function a_plant_is_stabilised_by_the_hosts_own_feedback()
for plant = {ss(1, 1, 1, 0.5), tf([1 3], [1 -1 1]), ss(1.5, 1, 1, 0.2, 0.1)}
    assert(isstable(feedback(plant{1}, nearsys.feedback(plant{1}, 'Margin', 0.01))));
end
assert(nearsys.feedback(struct('A', 1, 'B', 2), 'Margin', 1), 1, 1e-4);
assert(nearsys.feedback(1, 2, struct('Margin', 1)), 1, 1e-4);
end

function bounds_symmetry_and_weights_reach_the_library()
A = [1 2; 3 4];
X = nearsys.stable(A, 'Lower', [-Inf 2; 0 -Inf], 'Upper', 2.25, 'Symmetric', true, 'Weights', [1 1; 1 9]);
assert(isequal(X, X') && X(1, 2) >= 2 && X(1, 2) <= 2.25 && max(eig(X)) < 0);
refused(@() nearsys.stable(A, 'Lower', [1 2 3]), 'badOption', '2-by-2');
refused(@() nearsys.stable(A, 'Weights', -A), 'badOption', 'Weights');
end

function errors_and_warnings_name_the_function_that_was_called()
refused(@() nearsys.stable(NaN), 'badInput', 'nearsys.stable: A has NaN');
refused(@() nearsys.stable(tf(1, [1 -1]), 'Margin', -1), 'badOption', 'nearsys.stable: Margin');
refused(@() stableLinearFGM(NaN), 'badInput', 'stableLinearFGM: A has NaN');
nearsys.stable(grcar(30), 'Method', 'schur', 'Starts', 1);
assert(strncmp(lastwarn(), 'nearsys.stable: ', 16));
end

function only_near_options_of_the_same_function_are_suggested()
refused(@() nearsys.stable(1, 'discrete'), 'badOption', '''Region'', ''discrete''');
try
    nearsys.learn(1, 2, [], 'Lasso', 1);
catch problem
end
assert(contains_text(problem.message, 'Lasso') && ~contains_text(problem.message, 'did you mean'));
end
