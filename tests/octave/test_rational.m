function tests = test_rational()
% From samples to a fit, and from a fit to a circuit that ngspice simulates.
tests = localfunctions();
end

function samples_of_every_kind_give_their_model_back()
pkg('load', 'control');
[truth, w] = deal(two_port(), linspace(0, 5, 40));
G = pole_response(truth, w);
for given = {{w, G}, {struct('w', w, 'G', G)}, {frd(G, w)}}
    [fit, info] = nearsys.rational(given{1}{:});
    assert({info.order, size(fit.residues)}, {3, [2 2 3]});
    assert(pole_response(fit, 7), pole_response(truth, 7), 1e-8);
end
fit = nearsys.rational(w, squeeze(G(1, 1, :)), 'Order', 3);
assert(sort(abs(fit.poles)), sort(abs(truth.poles(:))), 1e-8);
report = nearsys.check(frd(G, w), 'Type', 'scattering');
assert(max(report.bands(:, 4)), peak_gain(G), 1e-14);
refused(@() nearsys.rational(w, permute(G, [3 1 2])), 'badInput', 'outputs-by-inputs-by-frequencies');
refused(@() nearsys.rational(frd(G, w / 10, 1)), 'badInput', 'discrete');
refused(@() nearsys.passive(frd(G, w)), 'badInput', 'nearsys.rational');
end

function the_plot_shows_the_error_at_each_sample()
w = linspace(0, 5, 40);
G = pole_response(two_port(), w);
fit = nearsys.rational(w, G, 'Type', 'scattering');
canvas = hidden_figure(); %#ok<NASGU>
lines = findobj(nearsys.plot(struct('w', w, 'G', G), fit), 'Type', 'line');
assert(get(lines(1), 'YData'), sqrt(sum(abs(reshape(pole_response(fit, w) - G, 4, [])).^2)), 1e-12);
end

function the_ac_response_of_each_type_matches()
fit = two_port();
[fit.poles, fit.residues] = deal(1e9 * fit.poles, 1e9 * fit.residues .* [1 2; 3 4]);
I = eye(2);
for type = {'scattering', 'impedance', 'admittance'}
    slope = 1e-10 * [2 1; 1 3] * ~strcmp(type{1}, 'scattering');
    fit.proportional = slope;
    text = nearsys.netlist(fit, 'Type', type{1}, 'Name', 'dut');
    found = spice([text, sprintf('X1 p1 p2 0 dut\nV1 in 0 DC 0 AC 1\nR1 in p1 50\nR2 p2 0 50\n')], 'ac dec 3 1e6 1e10', 'v(p1) v(p2)');
    for row = found'
        w = 2 * pi * row(1);
        G = pole_response(fit, w) + 1i * w * slope;
        voltages = struct('scattering', (I + G) / 2, 'admittance', inv(I + 50 * G), 'impedance', G / (G + 50 * I));
        assert(row([2 5]) + 1i * row([3 6]), voltages.(type{1})(:, 1), 1e-9);
    end
end
end

function a_transient_grows_with_the_active_fit_and_decays_with_its_repair()
% The gain is 1.1 at the resonance, where an open port reflects all of it.
fit = struct('poles', 1e9 * [-0.2 + 1i; -0.2 - 1i], 'residues', 0.22e9 * [1 + 0.2i; 1 - 0.2i], 'D', 0);
fits = {fit, nearsys.passive(fit, 'Type', 'scattering', 'PassivityMargin', 0.1)};
growth = zeros(1, 2);
for k = 1:2
    text = nearsys.netlist(fits{k}, 'Type', 'scattering', 'Name', 'dut');
    found = spice([text, sprintf('X1 p1 0 dut\nI1 0 p1 PWL(0 0 1n 1m 2n 0)\nR1 p1 0 1e6\n')], 'tran 0.05n 500n', 'v(p1)');
    growth(k) = max(abs(found(found(:, 1) > 450e-9, 2))) / max(abs(found(found(:, 1) < 20e-9, 2)));
end
assert(growth(1) > 100 && growth(2) < 0.01);
end
