function [status, output] = system(command)
%SYSTEM A mock of MATLAB's, which sets LD_LIBRARY_PATH and uses the user's shell: here tcsh.
setenv('MOCK_COMMAND', command);
[status, output] = builtin('system', 'LD_LIBRARY_PATH=/mock/matlab tcsh -f -c "$MOCK_COMMAND" 2>&1');
end
