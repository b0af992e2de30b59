function bench_large()
%BENCH_LARGE A whole default call on a few unstable eigenvalues, in Schur decompositions.
fprintf('%6s %9s %12s %9s %22s\n', 'n', 'unstable', 'Schur forms', 'seconds', 'distance over clipping');
for n = [300 1000 3000]
    A = noise(n, n, 2) / sqrt(n) - 0.95 * eye(n);
    [reference, T] = timed(@() schur(A), 2);
    [seconds, info] = timed(@() nearsys.stable(A, 'Display', 'off'), 2);
    fprintf('%6d %9d %12.1f %9.1f %22.3f\n', n, sum(diag(T) > 0), seconds / reference, seconds, ...
            info.distance / norm(max(diag(T), 0)));
end
end
