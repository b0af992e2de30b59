function ax = drawspectra(models, region, styles)
%DRAWSPECTRA The eigenvalues of matrices or pairs over a shaded region.

spectra = cell(size(models));
for k = 1:numel(models)
    model = models{k};
    if ~iscell(model)
        model = {model};
    end
    report = nearsys.check(model{:}, 'Region', region);
    spectra{k} = report.eigenvalues;
end
if strcmpi(region, 'discrete')
    region = nearsys.region('disk', 0, 1);
elseif ~isstruct(region)
    region = nearsys.region('halfplane', 0);
end

[spans, landmarks] = arrayfun(@extent, region(:), 'UniformOutput', false);
spans = vertcat(spans{:});
shown = vertcat(spectra{:}, landmarks{:});
shown = shown(isfinite(shown));
reach = max([max(real(shown)) - min(real(shown)); 2 * abs(imag(shown))]);
reach = reach + (reach == 0) * max(1, abs(shown(1)));
top = 0.7 * reach;
across = (min(real(shown)) + max(real(shown))) / 2 + [-top, top];

% The region is convex and symmetric, so its upper edge is the lowest of those of its pieces.
[left, right] = deal(max([spans(:, 1); across(1)]), min([spans(:, 2); across(2)]));
x = left + (right - left) * (1 - cos(linspace(0, pi, 200))) / 2;
y = repmat(top, size(x));
for piece = region(:)'
    y = min(y, height(piece, x));
end

ax = newplot();
patch('Parent', ax, 'XData', [x, fliplr(x)]', 'YData', [y, -fliplr(y)]', ...
      'FaceColor', [0.88 0.94 0.88], 'EdgeColor', [0.45 0.6 0.45]);
marks = zeros(size(spectra));
for k = 1:numel(spectra)
    marks(k) = line([real(spectra{k}); NaN], [imag(spectra{k}); NaN], 'Parent', ax, ...
                    'LineStyle', 'none', 'Marker', styles(k).marker, ...
                    'Color', styles(k).colour, 'MarkerSize', 7, 'LineWidth', 1.5);
end
set(ax, 'XLim', across, 'YLim', [-top, top], 'DataAspectRatio', [1 1 1]);
xlabel(ax, 'real part');
ylabel(ax, 'imaginary part');
if numel(marks) > 1
    legend(marks, {styles.name}, 'Location', 'northeast');
end
end

function [span, landmarks] = extent(piece)
% The real points of a piece, and the points that the view must hold.
p = piece.numbers;
switch lower(piece.shape)
    case 'strip'
        span = p;
        landmarks = p(:);
    case 'disk'
        span = p(1) + [-1 1] * p(2);
        landmarks = p(1) + [-1; 1; 1i] * p(2);
    otherwise
        span = [-Inf, p(1)];
        landmarks = p(1);
end
end

function y = height(piece, x)
p = piece.numbers;
switch lower(piece.shape)
    case 'sector'
        y = tan(p(2)) * (p(1) - x);
    case 'disk'
        y = p(2) * sqrt(max(1 - ((x - p(1)) / p(2)).^2, 0));
    otherwise
        y = Inf;
end
end
