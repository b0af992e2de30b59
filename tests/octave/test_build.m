function tests = test_build()
% nearsys_build works in Octave and in a mock of MATLAB, and hosts can load what it builds.
tests = localfunctions();
end

function a_rebuild_runs_the_new_gateway_or_asks_for_a_restart()
[folder, removal] = checkout_copy(); %#ok<ASGLU>
in_copy(folder, {
    'nearsys_build(''-R2018a'');'
    'first = nearsys_mex(''build'');'
    'nearsys.stable(grcar(60), ''MaxIter'', 3, ''Threads'', 1);'
    'asked = false;'
    'try'
    '  nearsys_build(''-R2018a'');'
    'catch problem'
    '  asked = true;'
    '  assert(~isempty(strfind(problem.message, ''restart Octave'')), ''%s'', problem.message);'
    'end'
    'assert(first > 0 && asked == (nearsys_mex(''build'') == first));'});
end

function the_mark_that_octave_10_needs_is_exported()
[folder, removal] = temporary_folder(); %#ok<ASGLU>
file = fopen(fullfile(folder, 'mark.c'), 'w');
% Weak, since Octave 10 adds its own.
fprintf(file, '__attribute__((weak)) const int __octave_mex_soversion__ = 1;\nint hidden = 1;\n');
fclose(file);
copyfile(project('matlab', 'gateway', 'exports.map'), folder);
before = cd(folder);
[output, status] = mkoctfile('--mex', 'mark.c', '-Wl,--version-script=exports.map');
cd(before);
assert(status == 0, '%s', output);
symbols = dynamic_symbols(fullfile(folder, 'mark.mex'));
assert(contains_text(symbols, '__octave_mex_soversion__') && ~contains_text(symbols, 'hidden'));
end

function the_matlab_gateway_runs_in_a_mock_with_an_old_libstdcxx()
[folder, removal] = mock_checkout(); %#ok<ASGLU>
output = in_copy(folder, {'nearsys_build();'});
assert(contains_text(output, 'nearsys works') && ~contains_text(output, 'libut'), '%s', output);

% What GCC 5 provides, which is older than the libraries of MATLAB R2018a.
newest = struct('CXXABI', '1.3.9', 'GLIBCXX', '3.4.21', 'GCC', '4.8.0');
symbols = dynamic_symbols(fullfile(folder, 'matlab', 'nearsys_mex.mex'));
needs = regexp(symbols, '\<(CXXABI|GLIBCXX|GCC)_([0-9.]+)', 'tokens');
assert(~isempty(needs));
for need = needs
    assert(compare_versions(need{1}{2}, newest.(need{1}{1}), '<='), 'it needs %s_%s', need{1}{:});
end

output = in_copy(folder, {
    'A = grcar(3);'
    '[~, ~, ~, ~, T] = nearest_stable_real(A, @(block) single(triu(block, 1)), 20);'
    'assert(isequal(T, triu(T, 1)) && T(1, 2) ~= 0);'
    'refused(@() nearest_stable_real(A, @(block) ones(3)), ''badInput'', ''size'');'
    'try, nearest_stable_real(A, @(block) error(''no'')); catch problem, end'
    'assert(problem.identifier, ''mock:thrown'');'
    'setenv(''MOCK_CTRL_C_AT_FLUSH'', ''yes'');'
    '[~, info] = nearsys.stable(grcar(10), ''Display'', ''iter'');'
    'assert(info.status, ''interrupted'');'
    'setenv(''MOCK_CTRL_C'', '''');'
    'function block = stall(block), kill(getpid(), 2); pause(60); end'
    'refused(@() nearest_stable_real(A, @stall), ''interrupted'', ''fun'');'
    'assert(nearsys.stable(1) < 0);'});
assert(~isempty(regexp(output, 'best so far\n[^\n]+\n<flushed>', 'once')), '%s', output);
end

function libut_is_blamed_only_for_its_own_absence()
[folder, removal] = mock_checkout(); %#ok<ASGLU>
output = in_copy(folder, {
    'setenv(''MOCK_EXTRA_LIBRARY'', ''-lnowhere'');'
    'try, nearsys_build(); catch, disp(''failed''); end'});
assert(contains_text(output, 'nowhere') && ~contains_text(output, 'Ctrl-C'), '%s', output);
output = in_copy(folder, {'setenv(''MOCK_NO_LIBUT'', ''yes'');', 'nearsys_build();'});
assert(contains_text(output, 'Ctrl-C') && contains_text(output, 'nearsys works'), '%s', output);
end
