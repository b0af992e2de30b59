function tests = test_host()
% The host survives interrupts, unloading, a lack of memory and long use.
tests = localfunctions();
end

function ctrl_c_returns_the_best_so_far()
% Nothing but the interrupt can end this solve before its time limit.
output = in_child({
    'system(sprintf(''sleep 4; kill -INT %d'', getpid()), false, ''async'');'
    '[X, info] = nearsys.stable(grcar(200), ''Tolerance'', 0, ''MaxIter'', Inf);'
    'assert(strcmp(info.status, ''interrupted'') && max(real(eig(X))) < 0);'
    'assert(nearsys.stable(1) < 0);'
    'disp(''usable'');'});
assert(contains_text(output, 'best so far') && contains_text(output, 'usable'), '%s', output);
end

function ctrl_c_in_a_handle_unwinds_only_the_host()
output = in_child({
    'function block = stall(block), kill(getpid(), 2); pause(60); end'
    'unwind_protect'
    '  nearest_stable_real(grcar(4), @stall);'
    '  disp(''went on'');'
    'unwind_protect_cleanup'
    '  assert(nearsys.stable(1) < 0);'
    '  disp(''usable'');'
    '  exit(0);'
    'end_unwind_protect'});
assert(contains_text(output, 'usable') && ~contains_text(output, 'went on'), '%s', output);
end

function clearing_between_calls_is_safe()
in_child({
    'for k = 1:3'
    '  nearsys.stable(grcar(80), ''MaxIter'', 3, ''Threads'', 3);'
    '  clear mex; clear nearsys_mex; clear -f;'
    '  assert(nearsys.stable(1) < 0);'
    '  clear all;'
    'end'});
end

function memory_that_cannot_be_had_is_a_named_error()
% The limit holds five matrices like A, so the large solves fail whatever room they leave for caches.
output = in_child({
    'A = ones(5000); A(1:5001:end) = 2;'
    'sys = struct(''A'', A, ''B'', A(:, 1), ''C'', A(1, :), ''D'', 1);'
    'calls = {@() nearsys.stable(A), @() nearsys.stable(speye(10000)), @() nearsys.passive(sys), ...'
    '         @() nearsys.stablepair(A, A), @() nearsys.feedback(A, A), @() nearsys.learn(A, A), ...'
    '         @() nearsys.procrustes(A, A), @() nearsys.check(A, A), @() nearsys.check(sys), ...'
    '         @() stableLinearFGM(A), @() stablePassiveFGM(sys), @() nearest_stable_complex(A)};'
    'for call = calls'
    '  try, call{1}(); catch problem, disp(problem.identifier); end'
    'end'
    'clear A sys calls call'
    'assert(nearsys.stable(1) < 0);'}, 'export OPENBLAS_NUM_THREADS=1 && ulimit -v 1000000');
assert(numel(strfind(output, 'nearsys:tooLarge')) == 12, '%s', output);
end

function thousands_of_calls_do_not_grow_memory()
% The smallest leak, of one block by one call, would add 32 bytes a round to every pass.
% Octave 10's own narginchk leaks, so it is replaced.
with_heap_meter({
    'function narginchk(varargin), end'
    'A = single([1 2; 0 -1]); I = eye(2); sys = struct(''A'', A, ''B'', I, ''C'', I, ''D'', I);'
    'o = struct(''MaxIter'', 2, ''Starts'', 1, ''Threads'', 1);'
    'good = {@() nearsys.stable(A, o, ''Region'', nearsys.region(''strip'', -2, 0)), ...'
    '        @() nearsys.passive(sys, o, ''Start'', sys), @() nearsys.stablepair(I, A, o), ...'
    '        @() nearsys.feedback(A, I, [], o), @() nearsys.learn(I, 2 * A, [], o), ...'
    '        @() nearsys.procrustes(I, sparse(I)), @() nearsys.check(sys), ...'
    '        @() nearest_stable_complex(1i * A, @(z) nearsys.stable(-1), 1)};'
    'bad = {@() nearsys.stable(A, ''Start'', A, ''Oops'', 1), @() nearsys.stable(1:3), ...'
    '       @() nearsys.stable(NaN(2), ''Pattern'', A), @() nearsys.feedback(A, [0; 0]), ...'
    '       @() nearest_stable_real(A, @(x) error(''no''))};'
    'rounds = 100; used = zeros(1, 5);'
    'for pass = 1:numel(used)'
    '  for call = repmat(good, 1, rounds), call{1}(); end'
    '  for call = repmat(bad, 1, rounds), try, call{1}(); end, end'
    '  used(pass) = heap_bytes();'
    'end'
    'assert(min(diff(used)) < 16 * rounds, ''memory grew by %s bytes'', mat2str(diff(used)));'});
end

function a_projection_handle_does_not_grow_memory_during_a_solve()
% The handle reads the meter every thousand calls, and ends the solve at the fifth reading.
with_heap_meter({
    'function block = metered(block, convert)'
    '  global calls used'
    '  block = convert(diag(min(diag(block), 0)));'
    '  calls = calls + 1;'
    '  if mod(calls, 1000) == 0, used(calls / 1000) = heap_bytes(); end'
    '  if calls == 5000, error(''nearsys:done'', ''enough''); end'
    'end'
    'global calls used'
    'for convert = {@full, @double, @single, @sparse, @complex}'
    '  calls = 0; used = zeros(1, 5);'
    '  try, nearest_stable_real(grcar(40), @(block) metered(block, convert{1})); catch problem, end'
    '  assert(calls == 5000 && strcmp(problem.identifier, ''nearsys:done''));'
    '  assert(min(diff(used)) < 16 * 1000, ''memory grew by %s bytes'', mat2str(diff(used)));'
    'end'});
end
