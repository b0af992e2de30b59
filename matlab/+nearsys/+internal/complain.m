function complain(fatal, identifier, text)
%COMPLAIN Raise an error or a warning of the gateway under the name of the function that was called.
%   Octave would name the gateway itself. The function is the outermost of the toolbox's own that
%   led here.

root = fileparts(fileparts(fileparts(mfilename('fullpath'))));
prefix = '';
for frame = reshape(dbstack(1), 1, [])
    if ~strncmp(frame.file, [root, filesep], numel(root) + 1)
        break
    end
    [folder, name] = fileparts(frame.file);
    if strcmp(folder, fullfile(root, '+nearsys'))
        prefix = ['nearsys.', name, ': '];
    elseif isempty(strfind(folder, '+internal'))
        prefix = [name, ': '];
    end
end
if fatal
    error(identifier, '%s%s', prefix, text);
end
warning(identifier, '%s%s', prefix, text);
end
