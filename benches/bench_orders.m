function bench_orders()
%BENCH_ORDERS The time of a whole default call against the order, near to stable and far from it.
%   It also draws them, to the file that BENCH_ORDERS_PLOT names, if it names one.
orders = [4 6 9 13 20 30 45 60 61 80 81 100 140 200 201 300 301 500 1000];
seconds = zeros(numel(orders), 3);
fprintf('%6s %12s %14s %12s\n', 'n', 'Schur form', 'nearly stable', 'Grcar');
for k = 1:numel(orders)
    A = nearly_stable(orders(k), 1);
    seconds(k, :) = [fastest(@() schur(A), 2), ...
                     fastest(@() nearsys.stable(A, 'Region', 'discrete', 'Display', 'off'), 2), ...
                     timed(@() nearsys.stable(grcar(orders(k)), 'Display', 'off'), 2)];
    fprintf('%6d %12.2g %14.2g %12.2g\n', orders(k), seconds(k, :));
end
if ~isempty(getenv('BENCH_ORDERS_PLOT'))
    draw(orders, seconds, getenv('BENCH_ORDERS_PLOT'));
end
end

function draw(orders, seconds, file)
warning('off', 'Octave:gnuplot-graphics', 'local');
window = figure('Visible', 'off');
axes('XScale', 'log', 'YScale', 'log', 'XLim', orders([1 end]), 'Box', 'on');
colours = [0.5 0.5 0.5; 0 0.45 0.7; 0.84 0.37 0];
labels = {'one Schur form', 'nearly stable', 'far from stable (Grcar)'};
for j = 1:3
    line(orders, seconds(:, j), 'Color', colours(j, :), 'LineWidth', 2);
    text(0.04, 0.73 + 0.07 * j, labels{j}, 'Units', 'normalized', 'Color', colours(j, :));
end
xlabel('states');
ylabel('seconds');
set(window, 'PaperUnits', 'inches', 'PaperPosition', [0 0 9 6]);
print(window, file, '-dpngcairo');
close(window);
end
