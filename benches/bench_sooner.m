function bench_sooner()
%BENCH_SOONER Time to a certified matrix as near as the plain fast gradient method gets in 10 s.
%   It also draws distance against time, to the file that BENCH_PLOT names, if it names one.
cases = {'Grcar 10', grcar(10); 'Grcar 50', grcar(50); 'noise 50', noise(50, 50, 1); 'Grcar 100', grcar(100)};
curves = cell(size(cases, 1), 2);
fprintf('%-10s %9s %9s %13s %9s %8s %13s\n', 'input', 'FGM', 'abscissa', 'times sooner', 'default', 'seconds', 'drop-in rate');
for k = 1:size(cases, 1)
    A = cases{k, 2};
    [X, trace] = plain_fgm(A, 10);
    sooner = trace(end, 1) / time_to(@(limit) nearsys.stable(A, 'MaxTime', limit), 2, trace(end, 2));
    [~, info] = nearsys.stable(A, 'Display', 'off');
    rate = drop_in_rate(A);
    fprintf('%-10s %9.4f %9.0e %13.0f %9.4f %8.2f %13.1f\n', cases{k, 1}, trace(end, 2), max(real(eig(X))), ...
            sooner, info.distance, info.time, rate / (size(trace, 1) / trace(end, 1)));
    curves(k, :) = {trace, info.history};
end
if ~isempty(getenv('BENCH_PLOT'))
    draw(cases(3:4, 1), curves(3:4, :), getenv('BENCH_PLOT'));
end
end

function rate = drop_in_rate(A)
evalc('[~, ~, ~, e, t] = stableLinearFGM(A, 1e6, 2);');
rate = numel(e) / t(end);
end

function draw(names, curves, file)
warning('off', 'Octave:gnuplot-graphics', 'local');
window = figure('Visible', 'off');
colours = [0 0.45 0.7; 0.84 0.37 0];
labels = {'plain FGM', 'nearsys.stable'};
for k = 1:numel(names)
    axes('Position', [0.5 * k - 0.41, 0.2, 0.38, 0.65], 'XScale', 'log', 'XLim', [3e-4 11], 'Box', 'on');
    for j = 1:2
        line(curves{k, j}(:, 1), curves{k, j}(:, 2), 'Color', colours(j, :), 'LineWidth', 2);
        text(0.55, 1.02 - 0.09 * j, labels{j}, 'Units', 'normalized', 'Color', colours(j, :));
    end
    title(names{k});
    xlabel('seconds');
    ylabel('distance');
end
set(window, 'PaperUnits', 'inches', 'PaperPosition', [0 0 12.5 5.5]);
print(window, file, '-dpngcairo');
close(window);
end
