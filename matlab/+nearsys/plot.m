function handle = plot(varargin)
%NEARSYS.PLOT Eigenvalues over the region, convergence, or passivity.
%   nearsys.plot(A, X) draws the eigenvalues of A and of X over the left
%   half-plane. Give pairs as cells: nearsys.plot({E, A}, {Es, As}).
%
%   nearsys.plot(A, X, 'Region', r) shades r in its place: 'continuous'
%   (default), 'discrete', or a nearsys.region.
%
%   nearsys.plot(info) draws the best distance against time, for the info of
%   any solve.
%
%   nearsys.plot(sys, near) draws the least eigenvalue of G + G' against
%   frequency for two systems. A stable system is passive where it is not
%   negative.
%
%   X and near may be left out. h = nearsys.plot(...) returns the axes, which
%   are the current ones.
%
%   Example:
%     A = grcar(10);
%     [X, info] = nearsys.stable(A, 'Region', 'discrete');
%     subplot(1, 2, 1), nearsys.plot(A, X, 'Region', 'discrete')
%     subplot(1, 2, 2), nearsys.plot(info)
%
%   See also nearsys.stable, nearsys.passive, nearsys.check.

narginchk(1, 4);
first = varargin{1};
region = 'continuous';
models = varargin;
if nargin > 2
    if ~strcmpi(varargin{end - 1}, 'Region')
        error('nearsys:badOption', 'the one option of nearsys.plot is Region');
    end
    region = varargin{end};
    models = varargin(1:end - 2);
end
styles = struct('name', {'before', 'after'}, 'marker', {'x', 'o'}, ...
                'colour', {[0.84 0.37 0], [0 0.45 0.7]});

if nargin == 1 && isstruct(first) && isscalar(first) && isfield(first, 'history')
    ax = convergence(first.history, styles(2));
elseif isstruct(first) || isobject(first)
    ax = nearsys.internal.drawpassivity(models, styles);
else
    ax = nearsys.internal.drawspectra(models, region, styles);
end
set(ax, 'Box', 'on', 'Layer', 'top');
if nargout > 0
    handle = ax;
end
end

function ax = convergence(history, style)
ax = newplot();
seconds = max(history(:, 1), 1e-6);
[x, y] = stairs([seconds; seconds(end)], history([1:end, end], 2));
line(x, y, 'Parent', ax, 'Color', style.colour, 'LineWidth', 1.5);
line(x(end), y(end), 'Parent', ax, 'Color', style.colour, 'Marker', style.marker);
set(ax, 'XScale', 'log', 'XGrid', 'on', 'YGrid', 'on', 'XMinorGrid', 'off');
xlabel(ax, 'seconds');
ylabel(ax, 'best distance');
end
