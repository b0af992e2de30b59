function output = in_child(lines, prelude)
%IN_CHILD The output of lines of code in a new Octave, which must exit cleanly.
%   The prelude is a shell command that runs first.
if nargin < 2
    prelude = 'true';
end
script = [tempname() '.m'];
file = fopen(script, 'w');
fprintf(file, '%s\n', 'addpath(getenv(''NEARSYS_PATH''));', lines{:});
fclose(file);
setenv('NEARSYS_PATH', project('matlab'));
setenv('NEARSYS_OCTAVE', fullfile(OCTAVE_HOME(), 'bin', 'octave-cli'));
setenv('NEARSYS_SCRIPT', script);
command = ' && exec "$NEARSYS_OCTAVE" --no-history --norc --quiet "$NEARSYS_SCRIPT" 2>&1';
[status, output] = system([prelude command]);
delete(script);
assert(status == 0, 'Octave exited with %d:\n%s', status, output);
end
