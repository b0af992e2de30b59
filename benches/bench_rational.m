function bench_rational()
%BENCH_RATIONAL How a fit of 30 poles grows with the samples and with the entries of the response.
%   Each time is over that of the first row, and the error is over the noise.
fprintf('%6s %8s %6s %7s %7s\n', 'ports', 'samples', 'order', 'error', 'time');
first = [];
for row = [4 500; 4 2000; 4 8000; 8 500; 16 500; 32 500]'
    [sys, w] = fitted_model(row(1), 30, 1, 0.002);
    w = linspace(0, w(end), row(2));
    errors = 1e-4 * (noise(row(1)^2, row(2), 2) + 1i * noise(row(1)^2, row(2), 3));
    G = reshape(reshape(sys.residues, [], 30) * (1 ./ (1i * w - sys.poles)) + sys.D(:) + errors, row(1), row(1), []);
    [seconds, info] = timed(@() nearsys.rational(w, G, 'Order', 30, 'Display', 'off'), 2);
    first = [first, seconds]; %#ok<AGROW>
    fprintf('%6d %8d %6d %7.2f %7.1f\n', row, info.order, info.distance / (norm(errors(:)) / sqrt(row(2))), seconds / first(1));
end
end
