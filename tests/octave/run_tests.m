% Runs every test_*.m in this folder, or those named on the command line. Each returns its tests as
% handles to its local functions. A test that loads the control package is skipped without it.

here = fileparts(mfilename('fullpath'));
addpath(here);
addpath(project('matlab'));
files = dir(fullfile(here, 'test_*.m'));
groups = regexprep({files.name}, '^test_|\.m$', '');
if any(ismember(groups, argv()))
    groups = groups(ismember(groups, argv()));
end
[passed, failed, skipped] = deal(0);
for group = groups
    try
        checks = feval(['test_' group{1}]);
    catch problem
        checks = {@() rethrow(problem)};
    end
    for check = checks(:)'
        name = sprintf('%s: %s', group{1}, regexprep(func2str(check{1}), {'^@.*', '_'}, {'all', ' '}));
        try
            evalc('check{1}()');
            fprintf('ok   %s\n', name);
            passed = passed + 1;
        catch problem
            if contains_text(problem.message, 'package control is not installed')
                fprintf('skip %s, which needs the control package\n', name);
                skipped = skipped + 1;
                continue
            end
            fprintf('FAIL %s\n     %s\n', name, problem.message);
            for frame = problem.stack(strncmp({problem.stack.file}, here, numel(here)))'
                fprintf('     at %s, line %d\n', frame.name, frame.line);
            end
            failed = failed + 1;
        end
        fflush(stdout);
    end
end
fprintf('%d passed, %d failed, %d skipped\n', passed, failed, skipped);
exit(double(failed > 0 || passed == 0));
