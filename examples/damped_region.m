% The nearest matrix whose modes are damped, decay at a given rate, and are not too fast.

A = grcar(10);
damped = nearsys.region('sector', 0, pi / 3, 'halfplane', -0.5, 'disk', 0, 3);
[X, info] = nearsys.stable(A, 'Region', damped);

z = eig(X);
fprintf('Distance %.4f; least damping ratio %.3f; slowest decay %.3f\n', ...
        info.distance, min(-real(z) ./ abs(z)), min(-real(z)));
assert(all(-real(z) > abs(z) / 2 & real(z) < -0.5 & abs(z) < 3));

nearsys.plot(A, X, 'Region', damped);
