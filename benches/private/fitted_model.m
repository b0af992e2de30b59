function [sys, w] = fitted_model(ports, count, seed, loss)
%FITTED_MODEL A seeded reciprocal scattering model with COUNT common poles, like a fit of a package.
%   It is a lossless network times 1 - LOSS, with errors in its residues that make it active.
%   sys has poles, residues and D, and w holds the frequencies of its band.
pairs = count / 2;
spread = noise(pairs, 2, seed);
upper = (1i * ((1:pairs)' + 0.25 * spread(:, 1)) - 0.3 - 0.1 * spread(:, 2)) / pairs;
[modes, ~] = qr(noise(ports, ports, seed + 1));
owned = noise(pairs, ports, seed + 2) > 0.5;
residues = zeros(ports^2, pairs);
for mode = 1:ports
    own = upper(owned(:, mode));
    both = [own; conj(own)];
    for k = find(owned(:, mode))'
        all_pass = prod(upper(k) + both) / prod(upper(k) - both(both ~= upper(k)));
        residues(:, k) = residues(:, k) + all_pass * kron(modes(:, mode), modes(:, mode));
    end
end
errors = (noise(ports^2, pairs, seed + 3) + 1i * noise(ports^2, pairs, seed + 4)) .* real(upper).';
residues = reshape((1 - loss) * residues + 0.004 / sqrt(ports) * errors, ports, ports, []);
residues = (residues + permute(residues, [2 1 3])) / 2;
sys = struct('poles', 2e10 * [upper; conj(upper)], 'residues', 2e10 * cat(3, residues, conj(residues)), ...
             'D', (1 - loss) * eye(ports));
w = linspace(0, 2.1e10, 10 * count);
end
