% Dynamic mode decomposition that stays bounded: two waves in 20,000 points, seen for 100 steps
% while they still grow towards their final size.

x = linspace(0, 1, 20000)';
t = 0:299;
field = (sin(6 * x - 0.2 * t) + 0.5 * sin(17 * x + 0.47 * t)) .* (1 - 0.3 * exp(-t / 40));
rand('twister', 1);
Z = field + 0.2 * (rand(size(field)) - 0.5);
seen = 100;

[model, info] = nearsys.identify(Z(:, 1:seen));
F = nearsys.forecast(model, Z(:, seen), numel(t) - seen);

[basis, ~] = svd(Z(:, 1:seen), 'econ');
basis = basis(:, 1:info.rank);
z = basis' * Z(:, 1:seen);
plain = struct('A', z(:, 2:end) / z(:, 1:end - 1), 'basis', basis);
G = nearsys.forecast(plain, Z(:, seen), numel(t) - seen);

miss = @(F) norm(F - field(:, seen + 1:end), 'fro') / norm(field(:, seen + 1:end), 'fro');
fprintf('rank %d. %s\n', info.rank, info.message);
fprintf('%17s %16s %15s\n', '', 'spectral radius', 'forecast error');
fprintf('%17s %16.6f %15.3f\n', 'plain DMD', max(abs(eig(plain.A))), miss(G), ...
        'nearsys.identify', max(abs(eig(model.A))), miss(F));
assert(miss(F) < 0.1 && miss(G) > 2 * miss(F));
