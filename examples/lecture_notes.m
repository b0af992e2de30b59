% Every numerical example of Gillis and Sharma's lecture notes: their figure, ours by the same
% method, and ours by the default method. Smaller is better throughout.

[A, B, C] = ac7_model();
row = @(name, figures) fprintf('%-52s%s\n', name, strrep(sprintf(' %10.4g', figures), 'NaN', '  -'));
percent = @(X, A) 100 * norm(X - A, 'fro') / norm(A, 'fro');
quiet = struct('Display', 'off');
fgm = struct('Method', 'fgm', 'Display', 'off');
fprintf('%-52s %10s %10s %10s\n', '', 'notes', 'method', 'default');

% The notes plot these errors for random data of order 60, and print no figure. They stop the fast
% gradient method after 8642 steps.
fprintf('Semidefinite Procrustes of order 60, error over the least found\n');
P = reshape(sin((1:3600).^2), 60, 60);
Y = reshape(cos((1:3600).^2), 60, 60);
[U, ~, V] = svd(P);
problems = {'well conditioned', P; 'condition 1e6', U * diag(logspace(0, 6, 60)) * V'};
for k = 1:2
    [name, P] = problems{k, :};
    [~, ipm] = Procrustes_cvx(Y', P', struct('nspsd', 0));
    [~, fast] = Procrustes_FGM(Y', P', struct('maxiter', 8642, 'timemax', Inf));
    [~, plain] = Procrustes_FGM(Y', P', struct('maxiter', 8642, 'timemax', Inf, 'alpha0', 0));
    [~, info] = nearsys.procrustes(P, Y, quiet);
    ratios = [ipm, fast(end), plain(end), info.distance] / min(ipm, info.distance);
    row(['  ' name ', interior point'], [NaN, ratios([1 4])]);
    row('    fast gradient', [NaN, ratios(2), NaN]);
    row('    projected gradient', [NaN, ratios(3), NaN]);
    assert(fast(end) <= (1 + 1e-9) * plain(end));
end

fprintf('The nearest stable matrix to AC7, change in percent\n');
both = @(A, method, varargin) [percent(nearsys.stable(A, method, varargin{:}), A), ...
                               percent(nearsys.stable(A, quiet, varargin{:}), A)];
row('  fast gradient', [0.168, both(A, fgm)]);
row('  R and Q at least 1e-3', [1.44, percent(nearsys.stable(A, fgm, 'MinR', 1e-3, 'MinQ', 1e-3), A), NaN]);
row('  eigenvalues left of -1e-3', [0.1705, both(A, fgm, 'Margin', 1e-3)]);
% The notes only plot this result. As printed, their region is empty, so this one has its disk
% mirrored and a half-angle below pi/2.
region = nearsys.region('sector', 0, 3 * pi / 8, 'strip', -0.5, Inf, 'disk', -1, 1);
bcd = struct('Method', 'bcd', 'Display', 'off');
row('  in a sector, a strip and a disk', [NaN, both(A, bcd, 'Region', region)]);

fprintf('Feedback for AC7, norm of the gain\n');
gain = @(C, varargin) norm(nearsys.feedback(A, B, C, quiet, varargin{:}));
row('  from the state', [0.075, gain([], 'Method', 'ssdp'), gain([])]);
row('  from the outputs', [0.36, gain(C, 'Method', 'ssdp'), gain(C)]);

fprintf('The nearest passive system to AC7, sum of squared changes\n');
sys = struct('A', A, 'B', [B, zeros(9, 1)], 'C', C, 'D', zeros(2));
notes = [1.81, 1.72];
names = {'  standard', '  descriptor'};
for k = 1:2
    [~, published] = nearsys.passive(sys, fgm);
    [~, default] = nearsys.passive(sys, quiet);
    row(names{k}, [notes(k), published.distance^2, default.distance^2]);
    sys.E = eye(9);
end

fprintf('The nearest stable pair to (I, AC7), change in percent of A\n');
[~, ~, published] = nearsys.stablepair(eye(9), A, fgm);
[~, ~, default] = nearsys.stablepair(eye(9), A, quiet);
row('  fast gradient', [0.168, 100 * [published.distance, default.distance] / norm(A, 'fro')]);

fprintf('Discrete time, change in percent\n');
A = [0.6 0.4 0.1; 0.5 0.5 0.3; 0.1 0.1 0.7];
printed = [0.5640 0.3599 0.0850; 0.4716 0.4684 0.2881; 0.0643 0.0602 0.6851];
row('  3-by-3', [percent(printed, A), both(A, fgm, 'Region', 'discrete')]);
A = [0.7 0.2 0.1 0.5 1; 0.3 0.6 0.2 0.8 0.3; 0.5 0.7 0.9 1 0.5; 0.1 0.1 0.3 0.8 0.3; 0.8 0.2 0.9 0.3 0.2];
discrete = @(varargin) percent(nearsys.stable(A, quiet, 'Region', 'discrete', varargin{:}), A);
row('  5-by-5, nonnegative (Guglielmi and Protasov)', [38.38, NaN, discrete('Nonnegative', true)]);
row('  5-by-5, from the identity', [26.31, discrete(fgm, 'Start', 'identity'), discrete()]);
row('  5-by-5, from the LMI', [26.88, discrete(fgm, 'Start', 'lmi'), NaN]);
row('  5-by-5, from 100 random starts', [26.19, discrete(fgm, 'Start', 'random', 'Starts', 100), NaN]);

fprintf('Discrete time, sum of squared changes\n');
[~, ~, published] = nearsys.stablepair(eye(5), A, fgm, 'Region', 'discrete', 'Rank', 5);
[~, ~, default] = nearsys.stablepair(eye(5), A, quiet, 'Region', 'discrete', 'Rank', 5);
row('  5-by-5, as a pair of rank 5', [0.1869, published.distance^2, default.distance^2]);
assert(default.verified && default.distance^2 < 0.1869);
