function [S, T, distance, seconds, Q, record] = pencil(region, A, B, values)
%PENCIL The two functions for the nearest stable pencil.

[maxiter, timemax, x0] = nearsys.internal.given(values, 1000, 1000, zeros(0, 0, 2));
if ~isnumeric(x0) || ndims(x0) ~= 3 || size(x0, 3) ~= 2
    error('nearsys:badInput', 'x0 must be n-by-n-by-2');
end
options = [{'Region', region}, nearsys.internal.limits(maxiter, timemax)];
r = nearsys_mex('published_pencil', options, A, B, x0(:, :, 1), x0(:, :, 2));
[S, T, distance, seconds, Q] = deal(r.S, r.T, r.e', r.t', cat(3, r.left, r.right));
record = struct('iter', (0:numel(distance) - 1)', 'cost', distance.^2, 'time', seconds);
end
