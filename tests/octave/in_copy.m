function output = in_copy(folder, lines)
%IN_COPY The output of lines of code in a new Octave that has a copy of the checkout and a mock cargo.
assert(~isempty(getenv('NEARSYS_LIBRARY')), 'run this test with "make test-octave"');
setenv('NEARSYS_COPY', fullfile(folder, 'matlab'));
setenv('NEARSYS_TESTS', project('tests', 'octave'));
paths = {'rmpath(getenv(''NEARSYS_PATH''));'
         'addpath(getenv(''NEARSYS_COPY''), getenv(''NEARSYS_TESTS''));'};
output = in_child([paths; lines(:)], 'export PATH="$NEARSYS_TESTS/mock_cargo:$PATH"');
end
