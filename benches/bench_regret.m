function bench_regret()
%BENCH_REGRET The default's distance over the least of any method's verified result, on hard families.
%   A difference within 1e-7 of the norm counts as none. BENCH_SEEDS sets the inputs per family.
seeds = 1:24;
if ~isempty(getenv('BENCH_SEEDS'))
    seeds = 1:str2double(getenv('BENCH_SEEDS'));
end
regrets = ones(16, numel(seeds));
seconds = zeros(size(regrets));
unit = fastest(@() nearsys.stable(grcar(100), 'Display', 'off'), 2);
fprintf('%-26s %8s %8s %22s  %s\n', 'family', 'median', 'worst', 'slowest, in Grcar 100', 'where');
for family = 1:size(regrets, 1)
    winners = repmat({'none'}, size(seeds));
    for seed = seeds
        [A, region, name] = hard_model(family, seed);
        [seconds(family, seed), info] = timed(@() nearsys.stable(A, 'Region', region, 'Display', 'off'), 2);
        negligible = 1e-7 * norm(A, 'fro');
        if info.distance <= negligible
            continue
        end
        [least, winners{seed}] = least_distance(A, region);
        if info.distance > least + negligible
            regrets(family, seed) = info.distance / least;
        end
    end
    [worst, seed] = max(regrets(family, :));
    fprintf('%-26s %8.3f %8.3f %22.2f  seed %d, beside %s\n', name, median(regrets(family, :)), worst, ...
            max(seconds(family, :)) / unit, seed, winners{seed});
end
fprintf('%d inputs: median %.3f, worst %.3f, %d above 1.1, %d above 2\n', numel(regrets), ...
        median(regrets(:)), max(regrets(:)), nnz(regrets > 1.1), nnz(regrets > 2));
end

function [least, winner] = least_distance(A, region)
warnings = warning('off', 'nearsys:notVerified');
restore = onCleanup(@() warning(warnings));
[least, winner] = deal(Inf, 'none');
for method = {'clip', 'mirror', 'sqp', 'graded', 'barrier', 'schur', 'fgm', 'ode', 'sca'}
    try
        [~, info] = nearsys.stable(A, 'Region', region, 'Method', method{1}, 'MaxTime', limit(method{1}), ...
                                   'Display', 'off');
    catch problem
        if ~strcmp(problem.identifier, 'nearsys:notFound')
            rethrow(problem);
        end
        continue
    end
    if info.verified && info.distance < least
        [least, winner] = deal(info.distance, method{1});
    end
end
end

function seconds = limit(method)
% The published methods would run on long after their last gain.
seconds = 60;
if any(strcmp(method, {'schur', 'fgm', 'ode', 'sca'}))
    seconds = 0.05;
end
end
