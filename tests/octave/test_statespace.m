function tests = test_statespace()
% Recordings and starts in each form reach statespace, and its models reach the other functions.
tests = localfunctions();
end

function cells_pages_and_gaps_give_one_model()
[Z1, U1] = two_filters(40, 0);
[Z2, U2] = two_filters(40, 1);
[y1, y2] = deal(sum(Z1), sum(Z2));
forms = {{y1, U1}, {{y1, y2(1:20)}, {U1, U2(1:20)}}, {cat(3, y1, y2), cat(3, U1, U2)}, ...
         {[y1, 0, y2], [U1, NaN, U2], struct('Order', 2)}};
for form = forms
    [sys, info] = nearsys.statespace(form{1}{:});
    assert(fieldnames(sys)', {'A', 'B', 'C', 'D', 'Ts'});
    assert(sort(eig(sys.A)), [-0.25; 0.5], 1e-8);
    assert(info.verified && info.order == 2 && info.forecastError < 1e-8);
end
assert(nearsys.forecast(sys, y2(1:9), 31, U2), y2(10:end), 1e-8);
report = nearsys.check(sys);
assert(report.stable);
refused(@() nearsys.forecast(setfield(sys, 'Ts', 0), y2, 0, U2), 'badInput', 'discrete time');
end

function an_offset_and_a_start_without_inputs()
y = 3 + cos(1:60) .* 0.98 .^ (1:60);
sys = nearsys.statespace(single(y), 'Intercept', true, 'Order', 2);
assert(sys.offset, 3, 1e-5);
assert(sys.A, double(single(sys.A)));
again = nearsys.statespace(y, [], 'Intercept', true, 'Start', setfield(sys, 'A', 1.05 * sys.A));
assert(nearsys.forecast(again, y(1:20), 40), y(21:60), 1e-8);
end

function the_control_package_gives_data_and_starts()
pkg('load', 'control');
u = sin((1:80)' .^ 2);
y = filter([0 0 1], [1 -1.4 0.45], u);
sys = nearsys.statespace(iddata({y, y(1:50)}, {u, u(1:50)}, 0.1));
assert(sys.Ts, 0.1);
assert(lsim(ss(sys.A, sys.B, sys.C, sys.D, sys.Ts), u), y, 1e-8);
sys = nearsys.statespace(iddata(y, u), 'Start', ss(tf(1, [1 -1.6 0.55], 1)));
assert(sort(eig(sys.A)), [0.5; 0.9], 1e-8);
sys = nearsys.statespace(iddata(cos(1:60)', [], 2));
assert(sys.Ts, 2);
refused(@() nearsys.statespace(y', u', 'Start', ss(-1, 1, 1, 0)), 'badOption', 'continuous-time');
end

function a_forecast_is_drawn_beside_the_data()
u = sin((1:80) .^ 2);
y = filter([0 1], [1 -0.8], u);
canvas = hidden_figure();
ax = nearsys.plot(nearsys.statespace(y(1:60), u(1:60)), y, 60, u);
heights = get(findobj(ax, 'Type', 'line', 'LineStyle', '-'), 'YData');
assert(heights{1}, heights{2}(60:80), 1e-8);
close(canvas);
end
