function [Q, e] = porthamQfg(A, U, varargin)
%PORTHAMQFG Best semidefinite Q in A ~ U*Q.
%   [Q, e] = porthamQfg(A, U, Q0, maxiter, delta) runs a fast gradient method.
%   Every argument after U may be left out, or be [] for its default.
%
%     Q0        where to start (the identity)
%     maxiter   most iterations (1000)
%     delta     stop once a step is this fraction of the first (1e-2)
%
%   e is a row: norm(A - U*Q, 'fro') after each iteration.
%
%   Example:
%     [Q, e] = porthamQfg(grcar(3), [1 2 0; 0 1 0; 1 0 1]);
%     assert(min(eig(Q)) > -1e-12)
%
%   See also porthamJRfg, nearsys.procrustes.

narginchk(2, 5);
[Q0, maxiter, delta] = nearsys.internal.given(varargin, [], 1000, 1e-2);
r = nearsys_mex('published_energy', {'maxiter', maxiter, 'timemax', Inf, 'delta', delta}, A, U, Q0);
[Q, e] = deal(r.Q, r.e(min(2, end):end));
end
