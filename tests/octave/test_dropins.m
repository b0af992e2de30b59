function tests = test_dropins()
% Argument orders, defaults and the shapes of the outputs.
tests = localfunctions();
end

function factors_and_errors_agree()
A = grcar(5);
for solve = {@stableLinearFGM, @stableLinearGrad, @stableLinearBCD}
    [J, R, Q, e, t] = solve{1}(A, 7.5, []);
    assert(isrow(e) && isequal(size(e), size(t)) && numel(e) <= 8);
    assert(e(end), norm(A - (J - R) * Q, 'fro'), 1e-12);
    [~, ~, ~, again] = solve{1}(A, 1, Inf, J, R, Q);
    assert(again(1), e(end), 1e-9);
end
[~, ~, ~, e] = stableLinearGrad(grcar(10));
assert(numel(e), 101);
[~, ~, ~, e] = stableLinearFGM(eye(3));
assert(e(end), sqrt(3), 1e-9);
end

function five_algorithms_by_number()
for algo = 1:5
    [X, e, t] = neareststablealgo(grcar(3), 20, [], algo);
    assert(max(real(eig(X))) < 1e-3 && isequal(size(e), size(t)));
end
refused(@() neareststablealgo(1, 1, 1, 6), 'badOption', 'algo');
refused(@() stableLinearFGM(1, 1, NaN), 'badOption', 'timemax');
refused(@() stableLinearFGM(eye(2), 1, 1, 1), 'badInput', 'J');
end

function the_subproblems_have_no_starting_error()
[A, Q] = deal(grcar(3), diag([1 2 30]));
[J, R, e] = porthamJRfg(A, zeros(3), eye(3), Q, 4, 0);
assert(numel(e) == 4 && abs(e(end) - norm(A - (J - R) * Q, 'fro')) < 1e-12);
U = Q * A;
[Q, e] = porthamQfg(A, U, [], 4, 0);
assert(numel(e) == 4 && abs(e(end) - norm(A - U * Q, 'fro')) < 1e-12);
assert(projectPSD(diag([-1 2 9]), 1, 3), diag([1 2 3]), 1e-14);
end

function a_passive_form_gives_the_system_that_it_measured()
sys = lossy();
weight = [1 2 3 4 5];
options = struct('maxiter', 30, 'weight', weight, 'unknown', 1, 'timemax', []);
[form, e] = stablePassiveFGM(sys, options);
near = getsystem(form);
sys.E = eye(2);
assert(e(end), weight * arrayfun(@(f) norm(sys.(f) - near.(f), 'fro')^2, ('ABCDE')'), 1e-12);
[~, again] = stablePassiveFGM(sys, setfield(options, 'PHform', form));
assert(again(1), e(end), 1e-9);
for init = 1:4
    form = stablePassiveFGM(sys, struct('standard', 1, 'init', init, 'maxiter', 5, 'gradient', 1));
    assert(isequal(form.M, eye(2)));
end
form = stablePassiveFGM(sys, struct('PHform', struct('Q', 2 * eye(2)), 'maxiter', 0));
assert(form.Q(1, 1), form.Q(2, 2));
pair = struct('A', grcar(3), 'B', [], 'C', [], 'D', []);
near = getsystem(stablePassiveFGM(pair, struct('maxiter', 5)));
assert(size(near.B), [3 0]);
end

function the_procrustes_functions_agree()
X = [5 1 6 -1; 3 2 0 2; 2 4 3 -3];
B = [15 1 12 7; 10 5 6 3; -3 3 -3 2];
for kind = [0 0 1 1; 0 1 0 1]
    options = struct('nspsd', kind(1), 'complex', kind(2));
    data = B + kind(2) * 1i * fliplr(X);
    [A, es, ~, status] = procrustes_anly(X, data, options);
    [~, e] = Procrustes_FGM(data, X, options);
    [~, last, ~, solved] = Procrustes_cvx(data, X, options);
    assert([es(end), e(end), last], repmat(norm(A * X - data, 'fro'), 1, 3), 1e-4);
    assert(contains_text(status, 'is attained') && strcmp(solved, 'Solved') && isreal(A) ~= kind(2));
end
[~, ~, ~, status] = procrustes_anly([1; 0], [0; 1], struct('nspsd', 0));
assert(contains_text(status, 'is not attained'));
assert(procrustes_anly(X, 1i * B), procrustes_anly(X, 1i * B, struct('complex', 1)));
end

function the_schur_form_takes_a_name_or_a_handle()
A = grcar(3) + 1i * eye(3);
[B, e, t, Q, T] = nearest_stable_complex(A, 'hurwitz', [], [], eye(3));
assert(iscolumn(e) && isequal(size(e), size(t)) && norm(B - Q * T * Q') < 1e-12);
[~, own] = nearest_stable_complex(A, @(z) min(real(z), 0) + 1i * imag(z), [], [], eye(3));
assert(own(end), e(end), 1e-6);
[~, ~, ~, ~, T] = nearest_stable_real(grcar(3), @(block) triu(block, 1), 20);
assert(isequal(T, triu(T, 1)) && T(1, 2) ~= 0);
end

function an_error_in_a_handle_reaches_the_caller()
A = grcar(3);
refused(@() nearest_stable_real(A, @(block) error('nearsys:own', 'my words')), 'own', 'my words');
refused(@() nearest_stable_real(A, @(block) ones(3)), 'badInput', 'size');
refused(@() nearest_stable_real(A, @(block) {}), 'badInput', 'cell');
refused(@() nearest_stable_real(A, @(block) NaN(size(block))), 'badInput', 'NaN');
refused(@() nearest_stable_real(A, @(block) block + 1i), 'badInput', 'must be real');
refused(@() nearest_stable_complex(A, @(z) [z z]), 'badInput', 'size');
refused(@() nearest_stable_real(A, {3}), 'badOption', 'fun');
[~, ~, ~, ~, T] = nearest_stable_real(A, @(block) -projectPSD(-block), 5);
assert(T(1, 2), T(2, 1), 1e-12);
end

function learning_keeps_its_radius()
[X, Y, U] = deal([1 2 3 5], [2 3 5 8], [1 0 1 0]);
[A, B, err, bytes] = learnSOCmodel_withControl(X, Y, U, struct('astab', 0.1, 'posdef', 1e-9));
assert(A < 0.9 && A > 0.899 && bytes > 0);
assert(err, norm(Y - A * X - B * U)^2 / 2, 1e-12);
end
