function ax = drawmagnitudes(models, band, styles)
%DRAWMAGNITUDES The magnitudes of one or two responses, and the size of their difference.
%   A model is a system or samples. With samples it draws at their frequencies, and else on a grid.

[models, omega, names] = with_frequencies(models, band, {styles.name});
pages = cellfun(@(model) response(model, omega), models, 'UniformOutput', false);
if ~isequal(size(pages{1}), size(pages{end}))
    error('nearsys:badInput', 'the two responses must have the same inputs, outputs and frequencies');
end
[omega, order] = sort(omega(:)');
shown = min(size(pages{1}, 1) * size(pages{1}, 2), 4);
entries = cellfun(@(G) reshape(G(:, :, order), [], numel(omega)), pages, 'UniformOutput', false);

ax = newplot();
widths = [3 1.2];
handles = [];
for k = 1:numel(entries)
    drawn = line(omega, positive(abs(entries{k}(1:shown, :)))', 'Parent', ax, 'Color', styles(k).colour, 'LineWidth', widths(k));
    handles(end + 1) = drawn(1); %#ok<AGROW>
end
if numel(entries) > 1
    difference = sqrt(sum(abs(entries{1} - entries{2}).^2, 1));
    handles(end + 1) = line(omega, positive(difference), 'Parent', ax, 'Color', [0.25 0.25 0.25], 'LineWidth', 1);
    legend(handles, names, 'Location', 'northoutside', 'Orientation', 'horizontal');
end
scales = {'linear', 'log'};
is_logarithmic = omega(1) > 0 && median(omega) < (omega(1) + omega(end)) / 4;
set(ax, 'XScale', scales{1 + is_logarithmic}, 'YScale', 'log');
if omega(end) > omega(1)
    set(ax, 'XLim', omega([1 end]));
end
xlabel(ax, 'angular frequency');
ylabel(ax, 'magnitude');
end

function [models, omega, names] = with_frequencies(models, band, names)
% Samples come first.
names{3} = 'difference';
for k = 1:numel(models)
    omega = nearsys.internal.samples(models{k}, {});
    if ~isempty(omega)
        models = models([k, 1:k - 1, k + 1:end]);
        names = {'samples', 'fit', 'error'};
        return
    end
end
% The poles of the repair may lie a hair from zero, or far out, so only the first sets the range.
reports = cellfun(@(sys) setfield(nearsys.check(sys), 'bands', zeros(0, 4)), models, 'UniformOutput', false);
range = nearsys.internal.plotgrid(reports(1), models{1}, band);
omega = nearsys.internal.plotgrid(reports, models{1}, band);
omega = union(range, omega(omega > range(1) & omega < range(end)));
end

function G = response(model, omega)
[w, G] = nearsys.internal.samples(model, {});
if isempty(w)
    found = nearsys_mex('response', {}, nearsys.internal.unpack(model), omega);
    G = found.G;
else
    nearsys.check(struct('w', w, 'G', G), 'Type', 'scattering');
    if numel(w) ~= numel(omega) || any(w(:) ~= omega(:))
        error('nearsys:badInput', 'two sets of samples must have the same frequencies');
    end
end
outputs = min(size(G, 1), numel(G) / numel(omega));
G = reshape(G, outputs, [], numel(omega));
if isempty(G)
    error('nearsys:badInput', 'a system with no inputs or no outputs has no response to draw');
end
end

function values = positive(values)
% A logarithmic axis has no place for the others.
values(~(values > 0 & isfinite(values))) = NaN;
end
