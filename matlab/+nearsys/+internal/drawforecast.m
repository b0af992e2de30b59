function ax = drawforecast(values, styles)
%DRAWFORECAST A model's forecast beside the data, for the values {model, Z, seen, U}.
%   The forecast starts after sample SEEN. It runs to the end of Z, or if nothing of Z is left, for
%   as many steps again, as far as U allows.

most = 4;
if numel(values) < 2
    error('nearsys:badInput', 'a model is drawn beside its data: nearsys.plot(model, Z, seen, U)');
end
[model, Z] = values{1:2};
[seen, U] = nearsys.internal.given(values(3:end), size(Z, 2), []);
if ~isnumeric(Z) || ~ismatrix(Z)
    error('nearsys:badInput', 'Z must be one recording, with a sample per column');
end
if ~isnumeric(seen) || ~isscalar(seen) || ~any(seen == 1:size(Z, 2))
    error('nearsys:badInput', 'seen must be a whole number from 1 to %d, the columns of Z', size(Z, 2));
end
seen = double(seen);
steps = size(Z, 2) - seen;
if steps == 0
    steps = seen;
end
if ~isempty(U)
    % The inputs of a model with hidden states cover the past too. Others begin with its last sample.
    before = seen - ~isfield(model, 'C');
    steps = min(steps, size(U, 2) - before);
    if steps <= 0
        error('nearsys:badInput', 'U must have more than %d columns to drive a forecast', before);
    end
    if ~isfield(model, 'C')
        U = U(:, seen:end);
    end
end
F = nearsys.forecast(model, Z(:, 1:seen), steps, U);

% Each channel gets a lane of its own, since their units may differ.
shown = unique(round(linspace(1, size(Z, 1), min(most, size(Z, 1)))));
ax = newplot();
for lane = 1:numel(shown)
    data = real(full(double(Z(shown(lane), :))));
    ahead = [data(seen), real(F(shown(lane), :))];
    [low, high] = deal(min([data, ahead]), max([data, ahead]));
    placed = @(y) 0.85 * (y - (low + high) / 2) / (high - low + (high == low)) - lane;
    curves(1) = line(1:numel(data), placed(data), 'Parent', ax, 'Color', [0.6 0.6 0.6], 'LineWidth', 2.5);
    curves(2) = line(seen + (0:steps), placed(ahead), 'Parent', ax, 'Color', styles(2).colour, 'LineWidth', 1.5);
end
heights = [-numel(shown) - 0.5, -0.5 + 0.12 * numel(shown)];
line([seen seen], [heights(1), -0.5], 'Parent', ax, 'Color', 'k', 'LineStyle', ':');
set(ax, 'XLim', [1, max(size(Z, 2), seen + steps)], 'YLim', heights, 'YTick', -numel(shown):-1, ...
    'YTickLabel', arrayfun(@num2str, fliplr(shown), 'UniformOutput', false));
xlabel(ax, 'sample');
ylabel(ax, 'channel');
legend(curves, {'data', 'forecast'}, 'Location', 'northeast', 'Orientation', 'horizontal');
end
