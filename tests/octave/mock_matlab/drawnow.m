function drawnow()
%DRAWNOW A mock that marks each flush, and presses Ctrl-C if the environment asks for it.
fprintf('<flushed>\n');
setenv('MOCK_CTRL_C', getenv('MOCK_CTRL_C_AT_FLUSH'));
end
