function tests = test_results()
% Every result and proof reaches the host whole, and passes the host's own linear algebra.
tests = localfunctions();
end

function a_matrix_comes_with_its_proof_and_record()
A = grcar(5);
[X, info] = nearsys.stable(A);
W = info.S * X / info.S;
assert(max(real(eig(X))) < 0 && max(eig(W + W')) <= 0);
assert(info.distance, norm(A - X, 'fro'), 1e-12);
assert(islogical(info.verified) && info.verified && strcmp(info.status, 'converged'));
assert(info.history(end, :), [info.time, info.distance]);
[~, info] = nearsys.stable(A, 'MaxIter', 1);
assert(info.status, 'iterationLimit');
[~, info] = nearsys.stable(A, 'MaxTime', 0);
assert(info.status, 'timeLimit');
[same, info] = nearsys.stable(X);
assert(isequal(same, X) && strcmp(info.status, 'unchanged'));
end

function a_published_method_gives_its_factors()
[X, info] = nearsys.stable(grcar(5), 'Method', 'fgm', 'MaxIter', 50);
assert(X, (info.J - info.R) * info.Q, 1e-5);
assert(isequal(info.factors.Q, info.Q) && strcmp(info.method, 'fgm'));
end

function a_result_that_is_not_verified_warns()
lastwarn('');
[~, info] = nearsys.stable(grcar(30), 'Method', 'schur', 'Starts', 1);
[~, identifier] = lastwarn();
assert(~info.verified && isempty(info.S) && strcmp(identifier, 'nearsys:notVerified'));
end

function a_pair_comes_with_its_proof()
[E, A, info] = nearsys.stablepair(diag([1 1 0]), grcar(3), 'Rank', 2);
assert(info.T * E / info.S, diag([1 1 0]), 1e-6);
W = info.T * A / info.S;
assert(max(eig(W(1:2, 1:2) + W(1:2, 1:2)')) <= 1e-9 && info.rank == 2);
end

function a_system_comes_with_its_form_and_keeps_other_fields()
[near, f] = nearsys.passive(setfield(lossy(), 'name', 'tank'));
assert([near.A near.B; near.C near.D], [(f.J - f.R) * f.Q, f.F - f.P; (f.F + f.P)' * f.Q, f.S + f.N], 1e-9);
assert(strcmp(near.name, 'tank') && ~isfield(near, 'E') && f.responseChange > 0);
near = nearsys.passive(setfield(lossy(), 'E', [2 0; 0 1]), 'FixE', true, 'Weights', [1e6 1 1 1]);
assert(isequal(near.E, [2 0; 0 1]) && norm(near.A - getfield(lossy(), 'A')) < 1e-3);
end

function state_space_objects_keep_their_kind_and_names()
pkg('load', 'control');
s = lossy();
for sys = {ss(s.A, s.B, s.C, s.D), dss(s.A, s.B, s.C, s.D, [2 0; 0 1])}
    given = set(sys{1}, 'inname', {'current'}, 'stname', {'flux', 'charge'}, 'name', 'tank');
    near = nearsys.passive(given);
    assert(isa(near, 'ss') && isempty(near.e) == isempty(given.e));
    assert({near.inname, near.stname, near.name}, {given.inname, given.stname, 'tank'});
    reports = [nearsys.check(given), nearsys.check(near)];
    assert([reports.passive], [false true]);
    assert(isa(nearsys.passive(given, 'Start', near), 'ss'));
end
assert(get(nearsys.passive(ss(-2)), 'd'), 0, 1e-6);
refused(@() nearsys.passive(ss(-1, [1 1], 1, [0 0])), 'badInput', 'inputs');
end

function a_gain_keeps_its_pattern_and_norm()
A = [1 2; 0 3];
[K, info] = nearsys.feedback(A, eye(2), [], 'Pattern', eye(2), 'Norm', 2);
assert(isdiag(K) && max(real(eig(A - K))) < 0);
assert(info.distance, norm(K), 1e-12);
end

function a_learned_model_reports_what_stability_cost()
[X, Y, U] = deal([1 2 3 5], [2 3 5 8], [1 0 1 0]);
[A, B, info] = nearsys.learn(X, Y, U);
assert([info.distance, info.leastSquares], [norm(Y - A * X - B * U), norm(Y - Y / [X; U] * [X; U])], 1e-12);
[~, B, info] = nearsys.learn(X, Y);
assert(isequal(size(B), [1 0]) && info.rank == 1);
end

function a_check_says_where()
report = nearsys.check([1 2; -2 1]);
assert(sort(report.eigenvalues), [1 - 2i; 1 + 2i], 1e-12);
assert(islogical(report.stable) && ~report.stable && abs(report.excess - 1) < 1e-12);
report = nearsys.check([0 1; 0 0], eye(2), 'Region', 'discrete');
assert(report.regular && report.index == 2 && isempty(report.worst));
report = nearsys.check(struct('A', -1, 'B', 1, 'C', 1, 'D', -0.25));
assert(report.bands(1:2), [sqrt(3), Inf], 1e-6);
end

function every_search_goes_on_from_its_info_or_its_result()
A = grcar(4);
calls = {@nearsys.stable, {A}, @(out) out{1}
         @nearsys.stablepair, {eye(4), A}, @(out) out(1:2)
         @nearsys.passive, {lossy()}, @(out) out{1}
         @nearsys.passive, {setfield(lossy(), 'E', eye(2))}, @(out) out{1}
         @nearsys.feedback, {A, eye(4, 2), []}, @(out) out{1}
         @nearsys.learn, {eye(4), A, []}, @(out) out{1}};
for k = 1:size(calls, 1)
    [solve, data, result] = calls{k, :};
    out = cell(1, 2 + any(k == [2 6]));
    [out{:}] = solve(data{:});
    reached = out{end}.distance;
    for start = {out{end}, result(out)}
        [out{:}] = solve(data{:}, 'Start', start{1}, 'MaxIter', 3);
        assert(out{end}.distance <= 1.001 * reached, '%s lost ground: %g from %g', ...
               func2str(solve), out{end}.distance, reached);
    end
end
end

function progress_is_shown_on_request()
assert(isempty(evalc('nearsys.stable(grcar(4), ''Display'', ''off'');')));
assert(contains_text(evalc('nearsys.stable(grcar(4), ''Display'', ''iter'');'), 'Reached'));
end
