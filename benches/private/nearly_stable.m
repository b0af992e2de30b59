function A = nearly_stable(n, seed)
%NEARLY_STABLE Noise of spectral radius 1.01, as a fitted discrete-time model might be.
A = noise(n, n, seed);
A = 1.01 * A / max(abs(eig(A)));
end
