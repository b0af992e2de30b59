function bench_radius()
%BENCH_RADIUS The stability radius at 200 states, beside SLICOT's peak gain of the resolvent.
%   Times are in units of SLICOT's, which the control package runs.
pkg('load', 'control');
n = 200;
I = eye(n);
N = noise(n, n, 1) / sqrt(n);
cases = {'noise', N - (max(real(eig(N))) + 0.05) * I, 0
         'lightly damped', N - N' + 0.01 * N - 0.02 * I, 0
         'Grcar', -grcar(n) - 0.5 * I, 0
         'noise, discrete', N / (1.05 * max(abs(eig(N)))), 1
         'Grcar, discrete', grcar(n) / 3.2, 1};
regions = {'continuous', 'discrete'};
fprintf('%-16s %10s %11s %9s %8s %8s\n', 'input', 'radius', 'difference', 'SLICOT s', 'complex', 'real');
for k = 1:size(cases, 1)
    [name, A, period] = cases{k, :};
    options = {'Region', regions{1 + period}, 'Display', 'off'};
    [theirs, gain] = timed(@() norm(ss(A, I, I, 0, period), Inf, 1e-8), 1);
    [ours, r] = timed(@() nearsys.radius(A, options{:}), 1);
    for_real = timed(@() nearsys.radius(A, options{:}, 'Real', true), 1);
    fprintf('%-16s %10.3e %11.0e %9.2f %8.2f %8.2f\n', name, r, r * gain - 1, theirs, [ours, for_real] / theirs);
end
end
