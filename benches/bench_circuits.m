function bench_circuits(count)
%BENCH_CIRCUITS Passivity for fits of seeded RLC networks: the share that ends within 1% of its bound.
%   The samples get 1% of noise, and are fitted with a term in s. The weights are relative ones.
if nargin < 1
    count = 100;
end
fprintf('%10s %8s %7s %10s %10s %8s %13s\n', 'type', 'weights', 'active', 'within 1%', 'worst, %', 'proofs', 'median change');
for type = {'impedance', 'admittance'}
    for is_weighted = [false true]
        rows = cell2mat(arrayfun(@(seed) repaired(seed, type{1}, is_weighted), (1:count)', 'UniformOutput', false));
        rows = rows(rows(:, 1) > 0, :);
        fprintf('%10s %8d %7d %10d %10.2f %8d %13.1e\n', type{1}, is_weighted, size(rows, 1), sum(rows(:, 2) <= 0.01), ...
                100 * max(rows(:, 2)), sum(rows(:, 3)), median(rows(:, 1)));
    end
end
end

function row = repaired(seed, type, is_weighted)
% The change over the size of the response, the gap, and whether there is a storage function.
[G, w] = rlc_network(seed);
m = size(G, 1);
errors = reshape(noise(m * m, numel(w), seed) + 1i * noise(m * m, numel(w), seed + 1000), size(G));
sizes = zeros(size(w));
for k = 1:numel(w)
    if strcmp(type, 'admittance')
        G(:, :, k) = inv(G(:, :, k));
    end
    G(:, :, k) = G(:, :, k) .* (1 + 0.01 * errors(:, :, k));
    G(:, :, k) = (G(:, :, k) + G(:, :, k).') / 2;
    sizes(k) = norm(G(:, :, k), 'fro');
end
weights = sizes.^(-2 * is_weighted);
fit = nearsys.rational(w, G, 'Proportional', true, 'FrequencyWeights', weights, 'Display', 'off');
[~, info] = nearsys.passive(fit, 'Type', type, 'Frequencies', w, 'FrequencyWeights', weights, 'Display', 'off');
whole = sqrt(mean(weights .* sizes.^2));
row = [info.distance / whole, info.distance / (info.lowerBound + 1e-9 * whole) - 1, ~isempty(info.Q)];
end
