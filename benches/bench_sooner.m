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
for k = 1:numel(names)
    subplot(1, numel(names), k);
    [plain, ours] = curves{k, :};
    semilogx(plain(:, 1), plain(:, 2), ours(:, 1), ours(:, 2), 'LineWidth', 2);
    xlim([3e-4 11]);
    title(names{k});
    xlabel('seconds');
    ylabel('distance');
    text(plain(end, 1), plain(1, 2), 'plain FGM ', 'HorizontalAlignment', 'right', 'Color', lines(1));
    text(ours(end, 1), ours(end, 2), 'nearsys.stable', 'HorizontalAlignment', 'right', 'VerticalAlignment', 'bottom', ...
         'Color', [0 1] * lines(2));
end
set(window, 'PaperUnits', 'inches', 'PaperPosition', [0 0 9 3.8]);
print(window, file, '-dpngcairo', '-r100');
close(window);
end
