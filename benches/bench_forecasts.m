function bench_forecasts()
%BENCH_FORECASTS Relative errors of 200-step forecasts by least squares, clipping and nearsys.identify.
%   Each kind of system has 12 seeded recordings, of which a fit sees 60 to 180 samples.
kinds = {'oscillators', 'random walks', 'van der Pol', 'pendulum', 'masses', 'transients'};
seeds = 101:112;
fprintf('%-13s %19s %19s %19s %14s\n', '', 'least squares', 'clipping', 'identify', 'over clipping');
fprintf('%-13s%s %14s\n', '', repmat('    median     worst', 1, 3), 'geometric mean');
for kind = kinds
    errors = zeros(numel(seeds), 3);
    for k = 1:numel(seeds)
        [Z, U, seen] = recordings(kind{1}, seeds(k));
        errors(k, :) = forecast_errors(Z, U, seen);
    end
    fprintf('%-13s%s %14.2f\n', kind{1}, sprintf('%10.3g', [median(errors); max(errors)]), ...
            exp(mean(log(errors(:, 3) ./ errors(:, 2)))));
end
end
