function fit = two_port()
%TWO_PORT Poles and residues of a reciprocal scattering model that is not passive.
residue = [0.12 0.03; 0.03 0.05] * (1 + 0.3i);
fit = struct('poles', [-0.1 + 1i, -3, -0.1 - 1i], 'residues', cat(3, residue, eye(2), conj(residue)), ...
             'D', [0.1 0; 0 0.1], 'name', 'filter');
end
