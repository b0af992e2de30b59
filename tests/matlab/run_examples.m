function run_examples()
%RUN_EXAMPLES Run the example in the help of every function, in MATLAB or in Octave.
%   The tests in tests/octave use Octave's own functions, so this is what MATLAB can run.
folder = fileparts(which('nearsys_build'));
files = [dir(fullfile(folder, '+nearsys', '*.m')); dir(fullfile(folder, '*.m'))];
set(0, 'DefaultFigureVisible', 'off');
[passed, failed] = deal(0);
for file = files'
    text = strrep(fileread(fullfile(file.folder, file.name)), char(13), '');
    code = regexp(text, '%   Example:\n(.*?)\n%?\n', 'tokens', 'once');
    if isempty(code)
        continue
    end
    try
        run_code(regexprep(code{1}, '(^|\n)%', '$1'));
        passed = passed + 1;
    catch problem
        fprintf('FAIL %s: %s\n', file.name, problem.message);
        failed = failed + 1;
    end
end
assert(failed == 0 && passed > 0, '%d examples passed and %d failed', passed, failed);
fprintf('%d examples passed\n', passed);
end

function run_code(example_code)
evalc(example_code);
close('all');
end
