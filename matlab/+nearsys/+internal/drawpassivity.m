function ax = drawpassivity(systems, type, band, styles)
%DRAWPASSIVITY The singular values, or the least eigenvalue of G + G', against frequency.

reports = cell(size(systems));
for k = 1:numel(systems)
    reports{k} = nearsys.check(systems{k}, 'Type', type, 'Frequencies', band);
    if isempty(reports{k}.bands) && ~isfield(nearsys.check(systems{k}, 'Type', type, 'Frequencies', 1), 'curves')
        error('nearsys:badInput', 'only a regular system can be drawn, and an impedance must be square');
    end
end
omega = nearsys.internal.plotgrid(reports, systems{1}, band);
scattering = strcmpi(type, 'scattering');
bound = double(scattering);

ax = newplot();
line(omega([1 end]), [bound bound], 'Parent', ax, 'Color', [0.5 0.5 0.5]);
handles = [];
names = {};
for k = 1:numel(systems)
    report = nearsys.check(systems{k}, 'Type', type, 'Frequencies', omega);
    for row = 2:bound * size(report.curves, 1)
        line(omega, report.curves(row, :), 'Parent', ax, 'Color', styles(k).colour, 'LineWidth', 0.5);
    end
    deciding = [report.curves; NaN(size(omega))];
    handles(end + 1) = line(omega, deciding(1, :), 'Parent', ax, ...
                            'Color', styles(k).colour, 'LineWidth', 1.5); %#ok<AGROW>
    names{end + 1} = styles(k).name; %#ok<AGROW>
end
bands = cell2mat(cellfun(@(report) report.bands, reports(:), 'UniformOutput', false));
bands = bands(bands(:, 1) <= omega(end) & bands(:, 2) >= omega(1), :);
if ~isempty(bands)
    ends = min(max(bands(:, 1:3), omega(1)), omega(end));
    spans = [ends(:, 1:2), NaN(size(ends, 1), 1)]';
    line(spans(:), repmat(bound, numel(spans), 1), 'Parent', ax, 'Color', [0.7 0 0], 'LineWidth', 3);
    shown = isempty(band) | ends(:, 3) == bands(:, 3);
    handles(end + 1) = line([ends(shown, 3); NaN], [bands(shown, 4); NaN], 'Parent', ax, ...
                            'Color', [0.7 0 0], 'LineStyle', 'none', 'Marker', 'o');
    names{end + 1} = 'violation';
end
set(ax, 'XScale', either(isempty(band), 'log', 'linear'), 'XLim', omega([1 end]));
xlabel(ax, 'angular frequency');
ylabel(ax, either(scattering, 'singular values', 'least eigenvalue of G + G^*'));
if numel(handles) > 1
    legend(handles, names, 'Location', 'northoutside', 'Orientation', 'horizontal');
end
end

function value = either(condition, value, otherwise_value)
if ~condition
    value = otherwise_value;
end
end
