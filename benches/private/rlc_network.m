function [Z, w] = rlc_network(seed)
%RLC_NETWORK The impedance of a seeded network of 4 to 9 nodes and 1 to 3 ports, over six decades.
%   Coils with losses join the nodes in a tree and at random. Most nodes have a capacitor, and some a
%   resistor, to ground. The elements of each kind span three decades.
rand('twister', seed);
[nodes, ports] = deal(4 + mod(seed, 6), 1 + mod(floor(seed / 6), 3));
spread = @(count, middle) middle * 10.^(3 * rand(count, 1) - 1.5);
I = eye(nodes);
coils = I(:, 2:end) - I(:, ceil((1:nodes - 1) .* rand(1, nodes - 1)));
coils = [coils, I(:, ceil(nodes * rand(1, 2))) - I(:, [1 nodes]) * (rand() < 0.7)];
[L, R] = deal(spread(nodes + 1, 1e-6), spread(nodes + 1, 0.1));
C = spread(nodes, 1e-8) .* (rand(nodes, 1) < 0.8);
G = spread(nodes, 1e-3) .* (rand(nodes, 1) < 0.4) + 1e-7;
w = logspace(4, 10, 300);
Z = zeros(ports, ports, numel(w));
for k = 1:numel(w)
    nodal = diag(G + 1i * w(k) * C) + coils * diag(1 ./ (R + 1i * w(k) * L)) * coils';
    Z(:, :, k) = I(1:ports, :) * (nodal \ I(:, 1:ports));
end
end
