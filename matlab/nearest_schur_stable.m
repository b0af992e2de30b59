function [S, T, distance, time_seconds, Q, infotable] = nearest_schur_stable(A, B, varargin)
%NEAREST_SCHUR_STABLE Nearest pencil with its roots in the closed unit disk.
%   [S, T, distance, time_seconds, Q, infotable] =
%   nearest_schur_stable(A, B, maxiter, timemax_seconds, x0) runs the method
%   of Noferini and Nyman, and gives a complex pencil T*x + S near B*x + A.
%   Every argument after B may be left out, or be [] for its default.
%
%     maxiter          most iterations, each worth a trust-region step (1000)
%     timemax_seconds  most seconds (1000)
%     x0               a starting Q (several starts)
%
%   Q is n-by-n-by-2 with unitary pages, and Q(:,:,1)*S*Q(:,:,2) is upper
%   triangular, as with T; read the roots from those diagonals. distance and
%   time_seconds are columns: norm([A - S, B - T], 'fro') and the seconds, at the
%   start and after each iteration. infotable is a struct with the columns iter,
%   cost, which is distance.^2, and time.
%
%   Example:
%     [S, T, distance, seconds, Q] = nearest_schur_stable(-grcar(4), eye(4));
%     s = diag(Q(:, :, 1) * S * Q(:, :, 2));
%     t = diag(Q(:, :, 1) * T * Q(:, :, 2));
%     assert(all(abs(s) < abs(t) + 1e-12))
%
%   See also nearest_hurwitz_stable, nearsys.stablepair.

narginchk(2, 5);
[S, T, distance, time_seconds, Q, infotable] = nearsys.internal.pencil('discrete', A, B, varargin);
end
