function [J, R, Q, e, t] = stableLinearGrad(A, varargin)
%STABLELINEARGRAD Nearest stable matrix by projected gradient.
%   [J, R, Q, e, t] = stableLinearGrad(A, maxiter, timemax, J, R, Q) minimises
%   norm(A - (J - R)*Q, 'fro') over skew J and semidefinite R and Q, as Gillis
%   and Sharma (2017) do. It prints its progress. Every argument after A may be
%   left out, or be [] for its default. A may be complex.
%
%     maxiter   most iterations (100)
%     timemax   most seconds (Inf)
%     J, R, Q   where to start (Q = I, and the best J and R for it)
%
%   e and t are rows: the error and the seconds at the start and after each
%   iteration. (J - R)*Q has eigenvalues on the imaginary axis, so eig may put
%   them just outside; the result of nearsys.stable is strictly inside.
%
%   Example:
%     A = grcar(6);
%     [J, R, Q, e] = stableLinearGrad(A, 50);
%     assert(abs(e(end) - norm(A - (J - R) * Q, 'fro')) < 1e-9)
%
%   See also nearsys.stable, neareststablealgo.

narginchk(1, 6);
[J, R, Q, e, t] = nearsys.internal.factors('pgm', A, varargin, 100, Inf);
end
