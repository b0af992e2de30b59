function A = grcar(n, varargin)
%GRCAR The Grcar test matrix.
%   A = grcar(n, k) is n-by-n, with -1 below the diagonal, and 1 on the
%   diagonal and on the k diagonals above it. The default k is 3.
%
%   Example:
%     assert(isequal(grcar(3, 1), [1 1 0; -1 1 1; 0 -1 1]))
%
%   See also fxorban.

narginchk(1, 2);
n = nearsys.internal.whole('n', n);
k = nearsys.internal.whole('k', nearsys.internal.given(varargin, 3));
offset = (1:n) - (1:n)';
A = (offset >= 0 & offset <= k) - (offset == -1);
end
