function bench_samples()
%BENCH_SAMPLES Learning from 1e5 and 1e6 samples: only the one pass over them grows.
A = noise(17, 17, 1) / 4;
fprintf('%9s %12s %12s %28s\n', 'samples', 'reading, s', 'solving, s', 'peak memory over the data');
for count = [1e5 1e6]
    X = noise(17, count, 2);
    U = noise(7, count, 3);
    Y = A * X + noise(17, 7, 4) * U + noise(17, count, 5) / 10;
    reading = timed(@() nearsys.learn(X, Y, U, 'Region', nearsys.region('disk', 0, 10)), 3);
    began = tic;
    peak = peak_doubles(@() nearsys.learn(X, Y, U, 'Display', 'off'), 3);
    fprintf('%9d %12.2f %12.2f %28.4f\n', count, reading, toc(began) - reading, peak / (41 * count));
end
end
