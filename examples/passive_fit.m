% A fit of a nearly lossless two-port, made passive with the least change of its response.

% Noisy measurements of a five-element low-pass ladder between 50-ohm ports, up to 3 GHz.
w = 2 * pi * linspace(0, 3e9, 151);
elements = [1.7 1.23 2.54 1.23 1.7] / (2 * pi * 2e9);
S = zeros(2, 2, numel(w));
for k = 1:numel(w)
    T = eye(2);
    for j = 1:5
        branch = [1, 0; 1i * w(k) * elements(j) + 0.0005, 1];
        if mod(j, 2) == 0
            branch = branch.';
        end
        T = T * branch;
    end
    S(:, :, k) = [[1 -1] * T * [1; 1], 2; 2, [1 1] * T * [-1; 1]] / sum(T(:)) + 0.004 * sin(k^2 * [1 2; 2 3]);
end

% A fitter's poles are never exact. The residues and D follow by least squares.
poles = 2 * pi * 2e9 * [-0.113 + 1.012i; -0.113 - 1.012i; -0.29 + 0.63i; -0.29 - 0.63i; -0.365];
basis = [1 ./ (1i * w - poles); ones(size(w)) / max(w)];
both = [basis, conj(basis([2 1 4 3 5 6], :))];
coefficients = [reshape(S, 4, []), conj(reshape(S, 4, []))] / both;
fit = struct('poles', poles, 'residues', reshape(coefficients(:, 1:5), 2, 2, 5), ...
             'D', reshape(real(coefficients(:, 6)), 2, 2) / max(w));

report = nearsys.check(fit, 'Type', 'scattering');
disp(report.message)
[near, info] = nearsys.passive(fit, 'Type', 'scattering', 'Frequencies', w);
fprintf('change %.4e, lower bound %.4e\n', info.distance, info.lowerBound);
nearsys.plot(fit, near, 'Type', 'scattering', 'Frequencies', w);
