function tests = test_radius()
% The radii from Octave, and against SLICOT.
tests = localfunctions();
end

function the_complex_radius_is_the_reciprocal_of_slicots_peak_gain()
pkg('load', 'control');
for n = [3 12 30]
    I = eye(n);
    X = reshape(sin((1:n^2).^2), n, n) - 2 * grcar(n);
    cases = {X - (max(real(eig(X))) + 0.3) * I, 'continuous', 0
             X / (1.1 * max(abs(eig(X)))), 'discrete', 1};
    for k = 1:2
        [A, region, period] = cases{k, :};
        [r, info] = nearsys.radius(A, 'Region', region);
        assert(r, 1 / norm(ss(A, I, I, 0, period), Inf, 1e-12), -1e-7);
        assert(min(svd(A + info.perturbation - info.point * I)) < 1e-12);
        E = I + triu(ones(n)) / n;
        r = nearsys.radius(E, E * A, 'Region', region);
        assert(r, 1 / norm(ss(A, inv(E), I, 0, period), Inf, 1e-12), -1e-7);
    end
end
end

function a_real_change_is_real_and_reaches_the_boundary()
A = [-1 4; -100 -1];
[r, info] = nearsys.radius(A, struct('Real', true, 'Margin', 0.25));
assert(isreal(info.perturbation) && info.verified && abs(r - 0.75) < 1e-6);
assert(max(real(eig(A + info.perturbation))), -0.25, 1e-9);
end

function a_system_may_be_a_struct_or_an_object()
pkg('load', 'control');
sys = struct('A', [-0.1 3; -3 -0.1], 'B', [1; 0], 'C', [1 0], 'D', 2);
[r, info] = nearsys.radius(sys);
assert(r >= 0.1 - 1e-9 && r <= nearsys.radius(sys.A) + 1e-9);
assert(size(info.perturbation), [3 3]);
assert(nearsys.radius(ss(sys.A, sys.B, sys.C, sys.D)), r);
assert(nearsys.radius(lossy()), 0);
refused(@() nearsys.radius(sys, 'Real', true), 'badOption', 'Real');
refused(@() nearsys.radius(sys, 'Region', 'discrete'), 'badOption', 'Region');
end

function an_upper_bound_comes_with_a_warning()
lastwarn('');
[r, info] = nearsys.radius([-1 4; -100 -1], 'MaxTime', 0);
[~, id] = lastwarn();
assert(~info.verified && r > 1 && strcmp(id, 'nearsys:notVerified'));
end
