function bench_ports(sizes)
%BENCH_PORTS Checking and repairing a model of 60 poles and many ports, in sweeps.
%   A sweep is the singular values at each of the 600 frequencies. SIZES has a row of ports and the gap
%   for each model. The memory is the peak over the doubles in the residues and the samples.
if nargin < 1
    sizes = [32 0.005; 64 0.01; 128 0.01];
end
fprintf('%6s %8s %9s %8s %8s %8s\n', 'ports', 'gap, %', 'seconds', 'sweeps', 'check', 'memory');
for row = sizes'
    [fit, w] = fitted_model(row(1), 60, row(1), 0.002);
    G = reshape(reshape(fit.residues, [], 60) * (1 ./ (1i * w - fit.poles)) + fit.D(:), row(1), row(1), []);
    sweep = fastest(@() arrayfun(@(k) max(svd(G(:, :, k))), 1:numel(w)), 1);
    solve = @() nearsys.passive(fit, 'Type', 'scattering', 'Frequencies', w, 'Tolerance', row(2), ...
                                'MaxTime', 200 * sweep, 'Display', 'off');
    began = tic;
    [near, info] = solve();
    seconds = toc(began);
    [near.residues, near.D] = deal(0.999 * near.residues, 0.999 * near.D);
    check = fastest(@() nearsys.check(near, 'Type', 'scattering'), 1);
    memory = peak_doubles(solve, 2) / (2 * numel(G) + numel(fit.residues));
    fprintf('%6d %8.2f %9.1f %8.0f %8.2f %8.1f\n', row(1), 100 * (info.distance / info.lowerBound - 1), seconds, ...
            seconds / sweep, check / sweep, memory);
end
end
