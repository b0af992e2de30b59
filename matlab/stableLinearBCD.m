function [J, R, Q, e, t] = stableLinearBCD(A, varargin)
%STABLELINEARBCD Nearest stable matrix by block coordinate descent.
%   [J, R, Q, e, t] = stableLinearBCD(A, maxiter, timemax, J, R, Q) minimises
%   norm(A - (J - R)*Q, 'fro') over skew J and semidefinite R and Q, as Gillis
%   and Sharma (2017) do. It prints its progress. Every argument after A may be
%   left out, or be [] for its default. A may be complex.
%
%     maxiter   most iterations (1e6)
%     timemax   most seconds (10)
%     J, R, Q   where to start (Q = I, and the best J and R for it)
%
%   e and t are rows: the error and the seconds at the start and after each
%   iteration. (J - R)*Q has eigenvalues on the imaginary axis, so eig may put
%   them just outside; the result of nearsys.stable is strictly inside.
%
%   Example:
%     A = grcar(6);
%     [J, R, Q, e] = stableLinearBCD(A, 50);
%     assert(abs(e(end) - norm(A - (J - R) * Q, 'fro')) < 1e-9)
%
%   See also nearsys.stable, neareststablealgo.

narginchk(1, 6);
[J, R, Q, e, t] = nearsys.internal.factors('bcd', A, varargin, 1e6, 10);
end
