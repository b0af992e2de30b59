function bench_statespace()
%BENCH_STATESPACE nearsys.statespace beside the control package's n4sid: error, time and memory.
pkg('load', 'control');
compare_errors();
compare_times();
end

function compare_errors()
% Each kind has 12 seeded plants. A fit sees 500 samples, and then simulates the plant from rest through
% 300 more. n4sid is told the true order, and nearsys.statespace is not.
fprintf('%-15s %19s %9s %19s %14s\n', '', 'n4sid', '', 'statespace', 'over n4sid');
fprintf('%-15s%s %9s%s %14s\n', '', '    median     worst', 'unstable', '    median     worst', 'geometric mean');
for kind = {'white noise', 'coloured noise', 'drift', 'delay', 'light damping', 'many outputs'}
    [errors, unstable] = deal(zeros(12, 2), 0);
    for k = 1:size(errors, 1)
        [Y, U, clean, order] = plant_recording(kind{1}, 200 + k, 800);
        peer = subspace_peer(Y(:, 1:500), U(:, 1:500), order);
        unstable = unstable + (max(abs(eig(peer.A))) >= 1);
        models = {peer, nearsys.statespace(Y(:, 1:500), U(:, 1:500), 'Display', 'off')};
        for j = 1:2
            miss = nearsys.forecast(models{j}, [], 800, U) - clean;
            errors(k, j) = min(norm(miss(:, 501:end), 'fro') / norm(clean(:, 501:end), 'fro'), Inf);
        end
    end
    summary = [median(errors); max(errors)];
    fprintf('%-15s%10.3g%10.3g %9d%10.3g%10.3g %14.2f\n', kind{1}, summary(:, 1), unstable, summary(:, 2), ...
            exp(mean(log(min(errors(:, 2), 1) ./ min(errors(:, 1), 1)))));
end
end

function compare_times()
fprintf('\n%8s %9s %22s %11s %17s\n', 'samples', 'n4sid, s', 'given order, no search', 'default, s', 'memory over data');
for count = [1e3 1e4 1e5]
    [Y, U, ~, order] = plant_recording('white noise', 203, count);
    peer = timed(@() subspace_peer(Y, U, order), 1);
    given = timed(@() nearsys.statespace(Y, U, 'Order', order, 'Method', 'subspace'), 2);
    began = tic;
    peak = peak_doubles(@() nearsys.statespace(Y, U, 'Display', 'off'), 2);
    fprintf('%8d %9.3f %22.3f %11.2f %17.1f\n', count, peer, given, toc(began), peak / (numel(Y) + numel(U)));
end
end

function sys = subspace_peer(Y, U, order)
state = warning('off', 'all');
[A, B, C, D] = ssdata(n4sid(iddata(Y', U', 1), order));
warning(state);
sys = struct('A', A, 'B', B, 'C', C, 'D', D);
end
