function bench_scaling()
%BENCH_SCALING Time per iteration of each graded form, in the host's products of order n.
%   Level rows show that it grows as n^3. The history leaves out the set-up and the proof.
orders = [100 200 500 1000];
products = arrayfun(@product_time, orders);
fprintf('%-13s%s\n', 'n', sprintf('%8d', orders));
for problem = families()'
    fprintf('%-13s', problem{1});
    for j = 1:numel(orders)
        [~, info] = timed(@() problem{3}(orders(j), 25 * ceil(1000 / orders(j))), problem{2});
        % Regions record their first distance only after a round, so their set-up is counted.
        start = info.history(1, 1) * ~strcmp(problem{1}, 'three pieces');
        fprintf('%8.1f', (info.history(max(end - 1, 1), 1) - start) / info.iterations / products(j));
    end
    fprintf('\n');
end
end
