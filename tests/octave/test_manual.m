function tests = test_manual()
% The examples in the help, in the README and in examples/ run, and the plots render.
tests = localfunctions();
end

function every_function_has_a_help_example_that_runs()
package = dir(project('matlab', '+nearsys', '*.m'));
plain = dir(project('matlab', '*.m'));
names = regexprep([strcat('nearsys.', {package.name}), {plain.name}], '\.m$', '');
index = fileread(project('octave', 'INDEX'));
for name = setdiff(names, {'Contents', 'nearsys_build', 'nearsys_mex'})
    code = regexp(get_help_text(name{1}), 'Example:\n(.*?)\n\s*\n', 'tokens', 'once');
    assert(~isempty(code) && contains_text(index, name{1}), '%s lacks an example or an INDEX entry', name{1});
    run_example(code{1}, name{1});
end
end

function the_examples_in_the_readme_run()
blocks = regexp(fileread(project('README.md')), '```matlab\n(.*?)```', 'tokens');
assert(~isempty(blocks));
before = cd(project());
restore = onCleanup(@() cd(before));
for block = blocks
    run_example(block{1}{1}, 'README.md');
end
end

function the_example_scripts_run()
addpath(project('examples'));
files = dir(project('examples', '*.m'));
for name = regexprep({files.name}, '\.m$', '')
    run_example([name{1} ';'], name{1});
end
end

function plots_show_their_data_and_render()
[X, info] = nearsys.stable(grcar(4));
has_line = @(h, y) any(arrayfun(@(c) isequaln(get(c, 'YData'), y), findobj(h, 'Type', 'line')));
canvas = hidden_figure();
subplot(1, 3, 1);
assert(has_line(nearsys.plot([1 2; -2 1], {eye(4), X}), [2 -2 NaN]) || ...
       has_line(gca(), [-2 2 NaN]));
region = findobj(gca(), 'Type', 'patch');
assert(size(get(region, 'Faces'), 1) == 1 && abs(max(get(region, 'XData'))) < 1e-12);
subplot(1, 3, 2);
assert(has_line(nearsys.plot(info), info.distance));
subplot(1, 3, 3);
curves = findobj(nearsys.plot(lossy(), nearsys.passive(lossy())), 'Type', 'line', 'LineWidth', 1.5);
assert(sort(sign(cellfun(@min, get(curves, 'YData')))), [-1; 1]);
file = [tempname() '.png'];
print(canvas, file, '-dpngcairo');
picture = dir(file);
delete(file);
close(canvas);
assert(picture.bytes > 5000);
end
