function tests = test_passivity()
% Each kind of system comes back as its own kind, and passive by the host's own evaluation.
tests = localfunctions();
end

function poles_and_residues_keep_their_shape_and_meet_the_bound()
[fit, w] = deal(two_port(), 0:0.02:2);
[near, info] = nearsys.passive(fit, 'Type', 'scattering', 'Frequencies', w);
assert({near.poles, near.name, size(near.residues)}, {fit.poles, 'filter', [2 2 3]});
assert(peak_gain(pole_response(fit, w)) > 1.2 && peak_gain(pole_response(near, 0:0.001:5)) <= 1);
change = pole_response(near, w) - pole_response(fit, w);
assert(info.distance, norm(change(:)) / sqrt(numel(w)), -1e-9);
assert(info.lowerBound < info.distance && info.distance <= 1.001 * info.lowerBound);
assert(min(eig(info.Q)) > 0 && isempty(info.J));
assert(nearsys.passive(near, 'Type', 'scattering'), near);
end

function data_and_weights_are_pages()
[fit, w] = deal(two_port(), 0:0.1:2);
[data, weights] = deal(0.5 * pole_response(fit, w), ones(2, 2, numel(w)));
[data(1, 2, :), weights(1, 2, :)] = deal(7, 0);
[near, info] = nearsys.passive(fit, 'Type', 'scattering', 'Frequencies', w, 'Data', data, ...
                               'FrequencyWeights', weights);
assert(near.residues, 0.5 * fit.residues, 1e-6);
assert(info.distance < 1e-6);
refused(@() nearsys.passive(fit, 'Frequencies', w, 'Data', data(:, :, 2:end)), 'badOption', '20 pages for 21');
end

function transfer_functions_keep_denominators_names_and_sample_time()
pkg('load', 'control');
given = tf({[1 0.5], 1; 0, [2 0 1]}, {[1 -0.5], [2 0.2]; 1, [1 0.1 0.5]}, 0.1, 'inname', {'left', 'right'});
near = nearsys.passive(given, 'Type', 'scattering');
[~, before] = tfdata(given);
[~, after] = tfdata(near);
assert({after, near.inname, near.tsam}, {before, given.inname, 0.1});
assert(peak_gain(freqresp(near, linspace(0, pi / 0.1, 2000))) <= 1);
gain = nearsys.passive(tf(-2, 1, 'inname', {'force'}));
[above, below] = tfdata(gain, 'vector');
assert({above / below, gain.inname}, {0, {'force'}}, 1e-6);
refused(@() nearsys.passive(tf([1 0 0], [1 1])), 'badInput', 'improper');
end

function zeros_poles_and_gains_keep_their_poles()
% The numbers of a zpk object, which Octave itself stores as a tf.
given = struct('zeros', 1, 'poles', cat(3, -1 + 2i, -1 - 2i), 'gains', 2);
near = nearsys.passive(given);
s = 1i * logspace(-3, 3, 500);
assert(near.poles, given.poles);
assert(min(real(near.gains * prod(s - near.zeros(:), 1) ./ prod(s - near.poles(:), 1))) >= 0);
end

function the_check_takes_any_system()
pkg('load', 'control');
wide = nearsys.check(ss(-1, [1 1], 1, [0 0]), 'Type', 'scattering', 'Frequencies', [0 1]);
assert(wide.stable && ~wide.passive);
assert({wide.bands, wide.curves}, {[0 1 0 sqrt(2)], [sqrt(2) 1]}, 1e-6);
capacitor = nearsys.check(tf(1, [1 0]));
assert(capacitor.positiveReal && ~capacitor.passive);
refused(@() nearsys.check(ss(0.5, 1, 1, 0, 0.1), 'Region', 'continuous'), 'badOption', 'sample time');
report = nearsys.check([-1 + 2i, 1; 0, 0.5 - 3i]);
assert({report.stable, report.worst}, {false, 0.5 - 3i}, 1e-12);
end

function bad_models_are_named_and_low_frequencies_are_doubted()
fit = two_port();
refused(@() nearsys.passive(setfield(fit, 'poles', [-1 + 1i, -3, -1 + 1i])), 'badInput', 'conjugate');
refused(@() nearsys.passive(setfield(fit, 'residues', ones(2, 2, 2))), 'badInput', '2-by-2-by-3');
refused(@() nearsys.passive(setfield(fit, 'D', 2 * eye(2)), 'Type', 'scattering', 'FixD', true), ...
        'infeasible', 'FixD');
refused(@() nearsys.passive(fit, 'Objective', 'entries'), 'badOption', 'response');
lastwarn('');
nearsys.passive(fit, 'Type', 'scattering', 'Frequencies', (0:0.1:1.5) / (2 * pi));
[~, identifier] = lastwarn();
assert(identifier, 'nearsys:frequencies');
end

function the_plot_shows_the_gains_and_marks_the_peak()
fit = two_port();
report = nearsys.check(fit, 'Type', 'scattering');
canvas = hidden_figure();
ax = nearsys.plot(fit, nearsys.passive(fit, 'Type', 'scattering'), 'Type', 'scattering');
tops = sort(cellfun(@max, get(findobj(ax, 'Type', 'line', 'LineWidth', 1.5), 'YData')));
marked = max(get(findobj(ax, 'Type', 'line', 'Marker', 'o'), 'YData'));
close(canvas);
assert(tops(1) <= 1);
assert([tops(2), marked], report.bands(1, [4 4]), 1e-9);
end
