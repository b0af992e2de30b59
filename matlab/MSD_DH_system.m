function [A, E, J, R, Q] = MSD_DH_system(m, c, k)
%MSD_DH_SYSTEM A chain of masses, dampers and springs, as a dissipative pair.
%   [A, E, J, R, Q] = MSD_DH_system(m, c, k) takes three vectors of one length.
%   Damper and spring number i join mass i to the one before it, or to the wall.
%   The state holds the velocities and then the positions, and A = (J - R)*Q.
%
%   Example:
%     [A, E] = MSD_DH_system(1:3, 1:3, 1:3);
%     assert(max(real(eig(A, E))) < 0)
%
%   See also stablePassiveFGM, nearsys.stablepair.

narginchk(3, 3);
n = numel(m);
if ~all(cellfun(@(x) isnumeric(x) && isvector(x) && numel(x) == n, {m, c, k}))
    error('nearsys:badInput', 'm, c and k must be numeric vectors of one length');
end
stretches = diff([zeros(1, n); eye(n)], 1, 1);
chain = @(x) stretches' * diag(full(double(x))) * stretches;
J = [zeros(n), -eye(n); eye(n), zeros(n)];
R = full(blkdiag(chain(c), zeros(n)));
Q = full(blkdiag(eye(n), chain(k)));
E = full(blkdiag(diag(double(m)), eye(n)));
A = (J - R) * Q;
end
