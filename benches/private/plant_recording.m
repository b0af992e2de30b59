function [Y, U, clean, order] = plant_recording(kind, seed, count)
%PLANT_RECORDING COUNT seeded samples of one kind of plant with hidden states.
%   Y has noise of 3% to 30% of each output's spread, and CLEAN has none. ORDER leaves out the noise.
randn('seed', seed);
rand('seed', seed);
[pairs, lags, inputs, outputs] = deal(mod(seed, 3), 1 + mod(seed, 2), 1 + mod(floor(seed / 2), 2), 1 + mod(floor(seed / 4), 3));
damping = 0.1 + 0.5 * rand(pairs, 1);
if strcmp(kind, 'light damping')
    pairs = pairs + 1;
    damping = 0.003 + 0.02 * rand(pairs, 1);
elseif strcmp(kind, 'many outputs')
    outputs = 16;
end
poles = [exp((0.08 + rand(pairs, 1)) .* (1i - damping)); exp(-10 .^ (-1.6 * rand(lags, 1)))];
order = 2 * pairs + lags;
% Inputs that are held for a while, as a plant's usually are.
U = kron(randn(inputs, count), ones(1, 1 + 3 * mod(seed, 5)));
U = U(:, 1:count);
pushes = U;
if strcmp(kind, 'delay')
    delay = 2 + mod(seed, 7);
    pushes = [zeros(inputs, delay), U(:, 1:end - delay)];
    order = order + delay * min(inputs, outputs);
end
clean = zeros(outputs, count);
for pole = poles.'
    mode = filter([0 1], [1 -pole], (randn(1, inputs) + 1i * imag(pole) * randn(1, inputs)) * pushes);
    clean = clean + real((randn(outputs, 1) + 1i * randn(outputs, 1)) * mode) / std(mode);
end
clean = clean ./ std(clean, 0, 2);
errors = randn(outputs, count);
if strcmp(kind, 'coloured noise')
    errors = filter(1, [1 -1.5 0.6], errors, [], 2);
elseif strcmp(kind, 'drift')
    errors = errors + 0.2 * cumsum(randn(outputs, count), 2);
end
Y = clean + 0.03 * 10 ^ rand() * errors ./ std(errors, 0, 2);
end
