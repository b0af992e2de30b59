function tests = test_identify()
% Recordings in each form reach identify, and models reach forecast.
tests = localfunctions();
end

function cells_pages_and_gaps_give_one_model()
[Z1, U1] = two_filters(12, 0);
[Z2, U2] = two_filters(12, 1);
forms = {{Z1, U1}, {{Z1, Z2(:, 1:7)}, {U1, U2(1:6)}}, {cat(3, Z1, Z2), cat(3, U1, U2)}, ...
         {cat(3, Z1, Z2), {U1, U2}}, {[Z1, [1; NaN], Z2], [U1, 0, U2]}, {sparse(Z1), U1, struct('Lags', 1)}};
for form = forms
    [model, info] = nearsys.identify(form{1}{:});
    assert([model.A, model.B, model.c], [0.5 0 1 0; 0 -0.25 2 0], 1e-12);
    assert(isempty(model.basis) && info.verified && info.rank == 2 && info.forecastError < 1e-10);
end
assert(nearsys.forecast(model, Z2(:, 1), 11, U2), Z2(:, 2:end), 1e-12);
end

function inputs_may_be_left_out_before_options()
z = 3 + cos(1:30) .* 0.9 .^ (1:30);
model = nearsys.identify(z, 'Lags', 2, 'Intercept', true);
assert(model, nearsys.identify(z, [], struct('Lags', 2, 'Intercept', true)));
assert(nearsys.forecast(model, z(1:2), 28), z(3:end), 1e-10);
assert(nearsys.learn([1 2 3], [2 4 6], 'Margin', 0.1), 0.9, 1e-6);
assert(nearsys.learn([1 2 3], [2 4 6], struct('Margin', 0.1)), 0.9, 1e-6);
end

function complex_snapshots_come_back_through_their_basis()
Z = exp(1i * (1:200)' * [0.02 0.05]) * ([0.99 * exp(0.2i); 0.9 * exp(-0.5i)] .^ (0:39));
model = nearsys.identify(Z(:, 1:20));
assert(size(model.basis), [200 2]);
assert(nearsys.forecast(model, Z(:, 20), 20), Z(:, 21:end), 1e-9);
z = (model.basis ./ model.scale) \ (Z(:, 1) ./ model.scale);
assert(model.basis * model.A * z, Z(:, 2), 1e-9);
A = nearsys.learn(Z(:, 1:19), Z(:, 2:20));
assert(A * Z(:, 30), Z(:, 31), 1e-9);
end

function a_model_needs_only_its_lag_matrices()
assert(nearsys.forecast(struct('A', [1 1]), [1 1], 4), [2 3 5 8]);
assert(nearsys.forecast(struct('A', 0.5, 'basis', [1; 2]), [2i; 4i], 1), [1i; 2i], 1e-15);
end

function doubtful_data_raises_warnings()
[Z, U] = two_filters(40, 0);
nearsys.identify(Z');
[~, identifier] = lastwarn();
assert(identifier, 'nearsys:transposed');
nearsys.identify(Z, [U; 2 * U]);
[~, identifier] = lastwarn();
assert(identifier, 'nearsys:rankDeficient');
end

function bad_arguments_are_refused()
[Z, U] = two_filters(12, 0);
refused(@() nearsys.identify({Z, Z}, U), 'badInput', 'Z has 2 recordings and U has 1');
refused(@() nearsys.identify({Z, 'text'}), 'badInput', 'numeric');
refused(@() nearsys.identify({}), 'badInput', 'no samples');
refused(@() nearsys.identify([]), 'badInput', 'no samples');
refused(@() nearsys.identify(ones(2, 3, 2, 2)), 'badInput', 'dimensions');
refused(@() nearsys.identify(Z, U'), 'badInput', 'each column is one sample');
refused(@() nearsys.identify(Z, 'Start', 'random'), 'badOption', 'Start');
refused(@() nearsys.forecast(eye(2), Z, 1), 'badInput', 'struct');
refused(@() nearsys.forecast(struct('B', 1), Z, 1), 'badInput', 'A of the model');
refused(@() nearsys.forecast(struct('A', eye(2)), Z, 1.5), 'badInput', 'steps');
refused(@() nearsys.forecast(struct('A', eye(2)), Z, 1e300), 'tooLarge', 'memory');
end

function an_exact_forecast_is_drawn_over_its_data()
[Z, U] = two_filters(30, 0);
canvas = hidden_figure();
closing = onCleanup(@() close(canvas));
ax = nearsys.plot(nearsys.identify(Z, U), Z, 20, U);
data = cell2mat(get(findobj(ax, 'Type', 'line', 'LineWidth', 2.5), 'YData'));
ahead = cell2mat(get(findobj(ax, 'Type', 'line', 'LineWidth', 1.5), 'YData'));
assert(ahead, data(:, 20:end), 1e-10);
end
