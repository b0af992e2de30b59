function found = exist(name, kind)
%EXIST A mock that hides Octave from nearsys_build.
found = builtin('exist', name, kind) * ~strcmp(name, 'OCTAVE_VERSION');
end
