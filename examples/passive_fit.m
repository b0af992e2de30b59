% From measured S-parameters of a nearly lossless two-port to a passive circuit.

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

[fit, info] = nearsys.rational(w, S, 'Type', 'scattering');
fprintf('%d poles, error %.3e\n', info.order, info.distance);
text = nearsys.netlist(fit, 'Type', 'scattering', 'Name', 'lowpass');
fprintf('the subcircuit has %d lines\n', sum(text == newline));

% A fit that has followed the noise is active. Its repair keeps the poles.
active = nearsys.rational(w, S, 'Order', 12);
disp(getfield(nearsys.check(active, 'Type', 'scattering'), 'message'))
[near, info] = nearsys.passive(active, 'Type', 'scattering', 'Frequencies', w);
fprintf('change %.4e, lower bound %.4e\n', info.distance, info.lowerBound);

subplot(1, 2, 1);
nearsys.plot(struct('w', w, 'G', S), fit);
subplot(1, 2, 2);
nearsys.plot(active, near, 'Type', 'scattering', 'Frequencies', w);
