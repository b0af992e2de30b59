% The nearest stable matrix to that of an unstable aircraft, and its proof.

A = ac7_model();
[X, info] = nearsys.stable(A);

[before, after] = deal(eig(A), eig(X));
[~, i] = sort(real(before), 'descend');
[~, j] = sort(real(after), 'descend');
fprintf('\nAC7 from MATLAB or Octave\n%25s %25s\n', 'eigenvalues before', 'after');
fprintf('%13.4g %+10.4fi %13.4g %+10.4fi\n', ...
        [real(before(i)), imag(before(i)), real(after(j)), imag(after(j))]');
fprintf('A changed by %.4f, or %.3f%%, in %.2f s.\n', ...
        info.distance, 100 * info.distance / norm(A, 'fro'), info.time);

W = info.S * X / info.S;
assert(all(real(after) < 0) && max(eig(W + W')) <= 0);
