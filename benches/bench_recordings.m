function bench_recordings()
%BENCH_RECORDINGS nearsys.identify on tall and on long data, at a usual size and at ten times that.
%   The memory is what the call adds to the data's own.
fprintf('%9s %8s %9s %14s %18s\n', 'channels', 'samples', 'seconds', 'economy SVDs', 'memory over data');
for shape = [1e5 150; 1e6 150; 12 1e5; 12 1e6]'
    Z = waves(shape(1), shape(2));
    began = tic;
    peak = peak_doubles(@() nearsys.identify(Z, 'Display', 'off'), 2);
    seconds = toc(began);
    reference = timed(@() svd(Z, 'econ'), 3);
    fprintf('%9d %8d %9.2f %14.2f %18.2f\n', shape, seconds, seconds / reference, peak / numel(Z));
end
end

function Z = waves(channels, samples)
% Two waves with noise, made a few samples at a time so that no second copy is needed.
shapes = noise(channels, 4, 1);
Z = zeros(channels, samples);
width = ceil(samples / 50);
for first = 1:width:samples
    t = first:min(first + width - 1, samples);
    Z(:, t) = shapes * sin([0.2; 0.2; 0.5; 0.5] * t + (1:4)') + noise(channels, numel(t), 1 + first) / 100;
end
end
