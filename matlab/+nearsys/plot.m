function handle = plot(varargin)
%NEARSYS.PLOT Eigenvalues, responses, passivity, convergence, or a forecast.
%   nearsys.plot(A, X) draws the eigenvalues of A and of X over the left
%   half-plane. Give pairs as cells: nearsys.plot({E, A}, {Es, As}).
%
%   nearsys.plot(A, X, 'Region', r) shades r in its place: 'continuous'
%   (default), 'discrete', or a nearsys.region.
%
%   nearsys.plot(info) draws the best distance against time, for the info of
%   any solve.
%
%   nearsys.plot(sys, near) draws the magnitudes of two systems against
%   frequency, for up to four entries, and the Frobenius norm of their
%   difference. 'Frequencies', w draws the range of w only, on a linear axis.
%
%   nearsys.plot(sys, near, 'Type', type) draws what passivity bounds, with the
%   violations marked: the least eigenvalue of G + G', or for 'scattering' the
%   singular values. So it does with no Type if sys is stable and near is a
%   passive impedance. 'Curves', 'magnitude' or 'passivity' decides it.
%
%   nearsys.plot(data, fit) draws a fit beside its samples, with the error.
%   data is struct('w', w, 'G', G), or any object that nearsys.rational takes.
%   nearsys.plot(fit, 'Frequencies', w, 'Data', G) is the same.
%
%   nearsys.plot(model, Z, seen, U) draws up to four channels of the recording
%   Z, and beside them the forecast of a model from nearsys.identify or
%   nearsys.statespace after the first seen samples. U holds the inputs as in
%   that function, if there are any. Without seen, the forecast goes on past the
%   end of Z for as long again. Of complex samples the real part is drawn.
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

narginchk(1, 8);
first = varargin{1};
count = 1 + (nargin > 1 && mod(nargin, 2) == 0);
models = varargin(1:count);
styles = struct('name', {'before', 'after'}, 'marker', {'x', 'o'}, ...
                'colour', {[0.84 0.37 0], [0 0.45 0.7]});

if isstruct(first) && isscalar(first) && (isfield(first, 'basis') || isfield(first, 'C') && nargin > 1 && isnumeric(varargin{2}))
    ax = nearsys.internal.drawforecast(varargin, styles);
elseif nargin == 1 && isstruct(first) && isscalar(first) && isfield(first, 'history')
    ax = convergence(first.history, styles(2));
elseif isstruct(first) || isobject(first)
    options = chosen(struct('Type', [], 'Frequencies', [], 'Data', [], 'Curves', []), varargin(count + 1:end));
    ax = responses(models, options, styles);
else
    options = chosen(struct('Region', 'continuous'), varargin(count + 1:end));
    ax = nearsys.internal.drawspectra(models, options.Region, styles);
end
set(ax, 'Box', 'on', 'Layer', 'top');
if nargout > 0
    handle = ax;
end
end

function options = chosen(options, pairs)
names = fieldnames(options);
for k = 1:2:numel(pairs)
    match = false;
    if ischar(pairs{k}) || isa(pairs{k}, 'string')
        match = strcmpi(pairs{k}, names);
    end
    if ~any(match)
        error('nearsys:badOption', 'this plot takes only %s', strjoin(names', ', '));
    end
    options.(names{match}) = pairs{k + 1};
end
end

function ax = responses(models, options, styles)
if ~isstruct(models{end}) && ~isobject(models{end})
    error('nearsys:badInput', 'a system can be drawn only beside another system');
end
if ~isempty(options.Data)
    models = {struct('w', options.Frequencies, 'G', options.Data), models{end}};
end
is_tabulated = any(cellfun(@(model) ~isempty(nearsys.internal.samples(model, {})), models));
if isempty(options.Curves)
    shows_magnitudes = is_tabulated || isempty(options.Type) && is_stability_repair(models);
elseif isequal(strcmpi(options.Curves, 'magnitude'), true)
    shows_magnitudes = true;
elseif isequal(strcmpi(options.Curves, 'passivity'), true) && ~is_tabulated
    shows_magnitudes = false;
else
    error('nearsys:badOption', 'Curves must be ''magnitude'', or ''passivity'' for systems');
end
if shows_magnitudes
    ax = nearsys.internal.drawmagnitudes(models, options.Frequencies, styles);
else
    ax = nearsys.internal.drawpassivity(models, options.Type, options.Frequencies, styles);
end
end

function found = is_stability_repair(models)
reports = cellfun(@(sys) nearsys.check(sys), models);
found = numel(reports) > 1 && ~(reports(1).stable && reports(2).passive);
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
