function [X, e, t] = neareststablealgo(A, varargin)
%NEARESTSTABLEALGO Nearest stable matrix by one of five published methods.
%   [X, e, t] = neareststablealgo(A, maxiter, timemax, algo) gives a matrix
%   near A with eigenvalues in the closed left half-plane, and prints its
%   progress. Every argument after A may be left out, or be [] for its default.
%
%     maxiter   most iterations (1e6)
%     timemax   most seconds (10)
%     algo      1 block coordinate descent, 2 projected gradient, 3 fast
%               gradient (default), 4 successive convex approximation, 5 BFGS
%               on a penalty for the spectral abscissa
%
%   e and t are rows: the error and the seconds at the start and after each
%   iteration. A may be complex.
%
%   Example:
%     [X, e] = neareststablealgo(grcar(6), 100, 10, 3);
%     assert(e(end) < e(1))
%
%   See also nearsys.stable, stableLinearFGM, StableMatMain, nearstabdemo.

narginchk(1, 4);
[maxiter, timemax, algo] = nearsys.internal.given(varargin, 1e6, 10, 3);
method = nearsys.internal.pick('algo', algo, 1, {'bcd', 'pgm', 'fgm', 'sca', 'bfgs'});
options = [{'Method', method, 'Display', 'iter'}, nearsys.internal.limits(maxiter, timemax)];
r = nearsys_mex('published_matrix', options, A, [], []);
[X, e, t] = deal(r.X, r.e, r.t);
end
