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

function complex_data_gives_complex_factors()
A = grcar(4) + 1i * diag(1:4);
for solve = {@stableLinearFGM, @stableLinearGrad, @stableLinearBCD}
    [J, R, Q, e] = solve{1}(A, 20);
    assert(norm(J + J') + norm(R - R') + norm(Q - Q') < 1e-13 && min(eig(R + R')) > -1e-12);
    assert(e(end), norm(A - (J - R) * Q, 'fro'), 1e-12);
    assert(e(1), norm(projectPSD(A), 'fro'), 1e-12);
end
for algo = 4:5
    [X, e] = neareststablealgo(A, 100, [], algo);
    assert(max(real(eig(X))) < 1e-6 && e(end) < 0.97 * e(1));
    assert([e(1), e(end)], [norm(projectPSD(A), 'fro'), norm(A - X, 'fro')], 1e-9);
end
end

function the_older_methods_take_a_start_and_a_penalty()
A = grcar(4);
[X, e] = StableMatMain(A, 7, [], -eye(4));
assert(numel(e) == 7 && abs(e(end) - norm(A - X, 'fro')) < 1e-12 && max(real(eig(X))) < 0);
[X, e] = StableMatMain(A, [], [], [], 1, 0, 0);
assert(max(abs(eig(X))) < 1 && e(end) < norm(max(svd(A) - 1, 0)));
refused(@() StableMatMain(A, 7, [], eye(4)), 'badInput', 'must be stable');
refused(@() nearstabdemo(A, 7, [], -1), 'badOption', 'rho_init');
assert(nearstabdemo(-A), -A);
[X, e] = nearstabdemo(grcar(33), 20);
assert(max(real(eig(X))) < 1e-6 && e(end) < e(1));
end

function loose_values_mean_what_they_did()
sys = lossy();
[~, ~, ~, e] = stableLinearFGM(grcar(3), 9, -1);
assert(isscalar(e));
[~, plain] = stablePassiveFGM(sys, struct('maxiter', 9, 'gradient', 1));
[~, e] = stablePassiveFGM(sys, struct('maxiter', 9, 'alpha0', 0));
assert(e, plain);
[form, e] = stablePassiveFGM(sys, struct('maxiter', 9, 'standard', 1, 'weight', [1 1 0 0 0]));
near = getsystem(form);
assert(e(end), norm([near.A - sys.A, near.B - sys.B], 'fro')^2, 1e-12);
[A, B] = learnSOCmodel_withControl([1 2 3 5], [2 3 5 8], [1 0 1 0], struct('astab', 1));
assert([A, B], [0, 3.5], 1e-12);
[~, old] = nearest_stable_real(grcar(3), 5, 10);
[~, new] = nearest_stable_real(grcar(3), 'hurwitz', 5, 10);
assert(old, new);
end

function a_passive_chain_is_its_own_start()
[A, E, J, R, Q] = MSD_DH_system(1:2, [3 4], [5 6]);
assert([R(1:2, 1:2), Q(3:4, 3:4)], [7 -4 11 -6; -4 4 -6 6]);
B = [1; 2; 3; 4];
sys = struct('A', A, 'B', B, 'C', B' * Q, 'D', 1, 'E', E);
start = struct('J', J, 'R', R, 'Q', Q, 'F', B, 'P', 0 * B, 'S', 1);
[~, e] = stablePassiveFGM(sys, struct('PHform', start, 'maxiter', 0));
assert(e < 1e-20);
[~, ~, ~, es, ~, el, ~, eo] = compareINIT(sys, struct('maxiter', 0));
assert(es > 1 && el < 1e-8 && eo < 1e-8);
[~, delta] = PHformLMIs(sys);
assert(delta < 1e-6);
sys.A = A + E;
for standard = 0:1
    [X, delta] = PHformLMIs(sys, 0, standard);
    half = [-X' * sys.A, -X' * B; sys.C, sys.D];
    energy = (E^(1 - standard))' * X;
    assert(delta > 0.01);
    assert(min([eig(half + half'); eig(energy + energy') / 2]), -delta, 1e-5);
end
end

function procrustes_starts_are_feasible_and_as_described()
X = [5 1 6; 3 2 0; 2 4 3];
B = [15 1 12; 10 -5 6; -3 3 -3];
assert(init_procrustes(B, X, 1, 0), projectPSD(B / X), 1e-12);
errors = arrayfun(@(choice) norm(init_procrustes(B, X, choice) * X - B, 'fro'), 0:2);
assert(errors(1), min(errors(2:3)));
A0 = rec_init_procrustes(B, diag([1e4 1 2]), [], 0);
assert(A0(1, :), [15e-4 0 0], 1e-12);
assert(A0(2, 3) > 0 && min(eig(A0)) > -1e-12);
refused(@() rec_init_procrustes(B, X), 'badInput', 'diagonal');
Z = B + 1i * X;
stacked = @(Z) [real(Z), imag(Z); -imag(Z), real(Z)];
nearest = projectPSD(Z) + (Z - Z') / 2;
assert(projectNSPSDorPSD(Z), nearest, 1e-12);
assert(projectNSPSDorPSD(stacked(Z), 1, 1), stacked(nearest), 1e-12);
options = struct('nspsd', 1, 'complex', 1, 'A0', stacked(nearest), 'maxiter', 0);
assert(Procrustes_FGM(B, X, options), nearest, 1e-12);
end

function blocks_are_projected_and_named()
blocks = {3, eye(2) / 2, [0 2; -2 0], diag([1.2 0]), diag([-1.2 0]), [2 5; 0 2], diag([3 -3])};
for k = 1:numel(blocks)
    [B, dist2, type] = nearest_schur_stable_2x2(blocks{k});
    assert(max(abs(eig(B))) < 1 + 1e-7 && abs(dist2 - norm(B - blocks{k}, 'fro')^2) < 1e-12);
    assert(type == k, 'block %d has type %d', k, type);
end
assert(nearest_hurwitz_stable_2x2(2 + 3i), 3i);
[~, named] = nearest_stable_real(grcar(3), 'hurwitz', [], [], eye(3));
[~, own] = nearest_stable_real(grcar(3), @(M) nearest_hurwitz_stable_2x2(M), [], [], eye(3));
assert(own(end), named(end), 1e-6);
end

function a_pencil_can_be_resumed()
[S, T, distance, seconds, Q, record] = nearest_schur_stable(grcar(3), eye(3));
assert(iscolumn(distance) && isequal(size(seconds), size(record.cost), size(distance)));
assert(distance(end), norm([S - grcar(3), T - eye(3)], 'fro'), 1e-12);
[~, ~, again] = nearest_schur_stable(grcar(3), eye(3), 1, [], Q);
assert(again(1), distance(end), 1e-9);
refused(@() nearest_hurwitz_stable(1, 1, 1, 1, 1), 'badInput', 'x0');
refused(@() nearest_hurwitz_stable(1, eye(2)), 'badInput', 'B');
end
