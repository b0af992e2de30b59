% The smallest gains that stabilise an aircraft, from its two outputs and from its whole state.

[A, B, C] = ac7_model();

K = nearsys.feedback(A, B, C);
fprintf('Output feedback: K = %s, of norm %.4f\n', mat2str(K, 4), norm(K));
assert(all(real(eig(A - B * K * C)) < 0));

% The smallest gain leaves poles next to the imaginary axis. A margin buys a rate of decay.
K = nearsys.feedback(A, B, C, 'Margin', 0.02);
fprintf('With poles left of -0.02: K = %s, of norm %.4f\n', mat2str(K, 4), norm(K));
assert(all(real(eig(A - B * K * C)) < -0.02));

K = nearsys.feedback(A, B, []);
fprintf('State feedback: norm %.4f\n', norm(K));
assert(all(real(eig(A - B * K)) < 0));
