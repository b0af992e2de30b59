function A = fxorban(n, varargin)
%FXORBAN The cyclic test matrix of Orbandexivry, Nesterov and Van Dooren.
%   A = fxorban(n, delta) is n-by-n, with ones below the diagonal and
%   A(1, n) = delta. The default delta is -0.1.
%
%   Example:
%     assert(isequal(fxorban(3, -0.1), [0 0 -0.1; 1 0 0; 0 1 0]))
%
%   See also grcar.

narginchk(1, 2);
n = nearsys.internal.whole('n', n);
delta = nearsys.internal.given(varargin, -0.1);
if ~isnumeric(delta) || ~isscalar(delta)
    error('nearsys:badInput', 'delta must be one number');
end
A = double((1:n)' - (1:n) == 1);
if n > 0
    A(1, n) = delta;
end
end
