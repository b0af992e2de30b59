function status = mex(varargin)
%MEX A mock of MATLAB's, on top of mkoctfile.
%   As under MinGW, it finds no system library that -l names. It has a libut unless the
%   environment sets MOCK_NO_LIBUT.
flags = {};
for given = varargin
    extra = regexp(given{1}, '^(?:CFLAGS=\$CFLAGS|LINKLIBS=\$LINKLIBS) (.*)', 'tokens', 'once');
    if ~isempty(extra)
        flags = [flags, strsplit(extra{1})]; %#ok<AGROW>
    elseif strcmp(given{1}, '-lut') && isempty(getenv('MOCK_NO_LIBUT'))
        flags{end + 1} = '../../matlab/libut.c'; %#ok<AGROW>
    elseif strncmp(given{1}, '-l', 2)
        error('MATLAB:mex:LibNotFound', 'MEX cannot find the library %s', given{1});
    else
        flags{end + 1} = given{1}; %#ok<AGROW>
    end
end
mkoctfile('--mex', flags{:});
status = 0;
end
