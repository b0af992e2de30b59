function tests = test_systems()
% Stable systems that keep their response come back as their own kind.
tests = localfunctions();
end

function every_kind_of_object_keeps_its_response()
pkg('load', 'control');
given = [tf(1, [1 3]) + tf(0.01, [1 -2]); tf(2, [1 1])];
s = 1i * cat(3, 0, 1, 5);
wanted = [1 ./ (s + 3) + 0.01 ./ (s + 2); 2 ./ (s + 1)];
states = ss(given);
for sys = {given, states, dss(2 * states.a, 2 * states.b, states.c, states.d, 2 * eye(size(states.a)))}
    [near, info] = nearsys.stable(sys{1}, 'Objective', 'modes');
    assert(class(near), class(sys{1}));
    assert(freqresp(ss(near), [0 1 5]), wanted, 1e-10);
    assert(info.responseChange, 0.01, 1e-8);
end
end

function a_band_selects_the_objective_response()
fit = two_port();
fit.poles(2) = 3;
w = linspace(0, 2, 50);
[near, info] = nearsys.stable(fit, 'Frequencies', w);
assert({size(near.poles), size(near.residues), near.D, near.name}, {[1 3], [2 2 3], fit.D, 'filter'});
change = pole_response(near, w) - pole_response(fit, w);
assert(info.distance, norm(change(:)) / sqrt(numel(w)), -1e-8);
assert(max(real(near.poles)) < 0 && any(strcmp({info.stages.name}, 'relocation')));
end

function the_default_warns_of_a_wrecked_response_and_info_serves_as_start()
sys = struct('A', [-1 50; 0 5], 'B', [1 0; 1e-6 0], 'C', [1 0], 'D', 0);
lastwarn('');
[near, info] = nearsys.stable(sys);
[~, identifier] = lastwarn();
assert({identifier, near.A, near.D}, {'nearsys:responseChanged', info.X, 0});
[~, again] = nearsys.stable(sys, 'Start', info);
assert(again.distance <= info.distance);
end

function the_nearest_a_needs_no_response()
sys = struct('A', [1 2; 0 -1], 'B', 'unknown', 'C', [1 1]);
near = nearsys.stable(sys);
assert({near.A, near.B}, {nearsys.stable(sys.A), 'unknown'});
refused(@() nearsys.stable(sys, 'Objective', 'h2'), 'badInput', 'B');
near = nearsys.stable(struct('A', 2), 'Objective', 'modes', 'Region', 'discrete');
assert(near.A, 0.5, 1e-12);
end

function e_beside_poles_is_the_term_in_s_and_a_delay_is_refused()
fit = struct('poles', -1, 'residues', 1, 'D', 1, 'E', -1e-3);
assert(~getfield(nearsys.check(fit), 'passive') && getfield(nearsys.passive(fit), 'E') >= 0);
fit.tau = 1e-9;
refused(@() nearsys.passive(fit), 'badInput', 'delay');
end

function the_plot_shows_both_magnitudes_and_their_difference()
sys = struct('poles', [2; -3], 'residues', [0.01; 1], 'D', 0);
canvas = hidden_figure(); %#ok<NASGU>
lines = findobj(nearsys.plot(sys, nearsys.stable(sys, 'Objective', 'h2')), 'Type', 'line');
w = get(lines(1), 'XData');
assert(get(lines(1), 'YData'), abs(0.01 ./ (1i * w - 2)), 1e-12);
assert(get(lines(2), 'YData'), abs(1 ./ (1i * w + 3)), 1e-12);
assert(numel(lines), 3);
end
