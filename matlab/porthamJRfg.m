function [J, R, e] = porthamJRfg(A, varargin)
%PORTHAMJRFG Best skew J and semidefinite R in A ~ (J - R)*Q, for a fixed Q.
%   [J, R, e] = porthamJRfg(A, J, R, Q, maxiter, delta) runs a fast gradient
%   method from the given J and R. Every argument after A may be left out, or
%   be [] for its default.
%
%     J, R      where to start (fitted to Q)
%     Q         the fixed factor (the identity)
%     maxiter   most iterations (1000)
%     delta     stop once a step is this fraction of the first (1e-3)
%
%   e is a row: norm(A - (J - R)*Q, 'fro') after each iteration.
%
%   Example:
%     [J, R, e] = porthamJRfg(grcar(3), zeros(3), eye(3), diag([1 2 3]));
%     assert(isequal(J, -J') && min(eig(R)) > -1e-12)
%
%   See also porthamQfg, stableLinearBCD.

narginchk(1, 6);
[J, R, Q, maxiter, delta] = nearsys.internal.given(varargin, [], [], [], 1000, 1e-3);
options = {'maxiter', maxiter, 'timemax', Inf, 'delta', delta};
r = nearsys_mex('published_dissipation', options, A, J, R, Q);
[J, R, e] = deal(r.J, r.R, r.e(min(2, end):end));
end
