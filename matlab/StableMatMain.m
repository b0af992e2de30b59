function [Bi, e, t] = StableMatMain(A, varargin)
%STABLEMATMAIN Nearest stable matrix by successive convex approximation.
%   [Bi, e, t] = StableMatMain(A, NbItereMax, timemax, S, isdiscrete) runs the
%   method of Orbandexivry, Nesterov and Van Dooren, and prints its progress. A
%   may be complex. Every argument after A may be left out, or be [] for its
%   default.
%
%     NbItereMax   most iterations (100)
%     timemax      most seconds (Inf)
%     S            a stable matrix to start from (the nearest dissipative
%                  matrix, or the nearest contraction)
%     isdiscrete   1 for the unit disk, 0 for the left half-plane (default)
%
%   The original's further arguments for display and files are ignored. Its
%   eighth, e_lon, moves the boundary and must be 0; nearsys.stable has Margin.
%
%   e and t are rows: the least error so far and the seconds, after each
%   iteration.
%
%   Example:
%     [X, e] = StableMatMain(grcar(4), 50, [], [], 1);
%     assert(max(abs(eig(X))) < 1 && e(end) < e(1))
%
%   See also neareststablealgo, nearsys.stable.

narginchk(1, 11);
[maxiter, timemax, S, isdiscrete, ~, ~, e_lon] = ...
    nearsys.internal.given(varargin(1:min(end, 7)), 100, Inf, [], 0, 0, 0, 0);
if ~isequal(e_lon, 0)
    error('nearsys:badOption', 'e_lon must be 0; use nearsys.stable with Method ''sca'' and Margin');
end
region = nearsys.internal.pick('isdiscrete', isdiscrete, 0, {'continuous', 'discrete'});
options = [{'Method', 'sca', 'Region', region, 'Display', 'iter'}, ...
           nearsys.internal.limits(maxiter, timemax)];
r = nearsys_mex('published_matrix', options, A, S, []);
[Bi, e, t] = deal(r.X, r.e(min(2, end):end), r.t(min(2, end):end));
end
