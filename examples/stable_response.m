% A reduced model that came out unstable, made stable with its response kept.

% A chain of 30 masses, pushed at one end and measured at the eighth.
K = toeplitz([2, -1, zeros(1, 28)]);
A = [zeros(30), eye(30); -K, -0.02 * eye(30) - 0.3 * K];
[B, C] = deal(double((1:60)' == 31), double(1:60 == 8));

% Twelve states that match 24 moments of its response at s = 0.1.
M = A - 0.1 * eye(60);
[V, W] = deal(zeros(60, 0));
[v, u] = deal(B, C');
for k = 1:12
    [V, ~] = qr([V, M \ v], 0);
    [W, ~] = qr([W, M' \ u], 0);
    [v, u] = deal(V(:, k), W(:, k));
end
sys = struct('A', (W' * V) \ (W' * A * V), 'B', (W' * V) \ (W' * B), 'C', C * V, 'D', 0);
disp(getfield(nearsys.check(sys), 'message'))

w = linspace(0, 0.6, 300);
objectives = {'entries', 'modes'};
for k = 1:2
    [near, info] = nearsys.stable(sys, 'Objective', objectives{k});
    fprintf('%-8s changes the response by up to %.2g\n', objectives{k}, info.responseChange);
    subplot(1, 2, k);
    nearsys.plot(sys, near);
    title(objectives{k});
end
[near, info] = nearsys.stable(sys, 'Frequencies', w);
fprintf('response changes it in the band by %.2g on average\n', info.distance);
