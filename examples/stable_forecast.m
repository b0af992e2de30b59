% A least-squares model whose forecast diverges, and a stable one that fits almost as well.
% The data is two undamped oscillations, seen for a short while through a drifting sensor.

t = 0:1000;
truth = [cos(0.3 * t); sin(0.3 * t); cos(0.11 * t); sin(0.11 * t)];
seen = 1:40;
data = truth(:, seen) .* (1 + 0.01 * t(seen)) + 0.02 * sin((1:4)' * t(seen).^2);
[X, Y] = deal(data(:, 1:end - 1), data(:, 2:end));

plain = Y / X;
[stable, ~, info] = nearsys.learn(X, Y, []);

forecast = @(A) norm(A^(t(end) - t(seen(end))) * data(:, end));
fprintf('%15s %10s %16s %20s\n', '', 'fit error', 'spectral radius', 'size at step 1000');
fprintf('%15s %10.4f %16.6f %20.4g\n', ...
        'least squares', info.leastSquares, max(abs(eig(plain))), forecast(plain), ...
        'nearsys.learn', info.distance, max(abs(eig(stable))), forecast(stable));
fprintf('%15s %48.4g\n', 'truth', norm(truth(:, end)));
assert(forecast(plain) > 100 && forecast(stable) < 5);
