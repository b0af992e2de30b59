function nearsys_build(varargin)
%NEARSYS_BUILD Build the MEX gateway and check that it works.
%   nearsys_build compiles the gateway, adds this folder to the path, and solves
%   a small problem. It needs the C and C++ compilers that mex is set up for. The
%   toolbox of a release holds the compiled library. In a checkout that is built
%   first, which needs Rust. It runs in MATLAB and in Octave.
%
%   nearsys_build(flag, ...) passes flags to mex, such as '-R2018a' for the
%   interleaved complex API, or '-v'.
%
%   A gateway that has been used may stay loaded until the host exits. If so,
%   nearsys_build ends with an error that asks for a restart.
%
%   See also nearsys.stable.

here = fileparts(mfilename('fullpath'));
work = fullfile(fileparts(here), 'target', 'mex');
if ~exist(work, 'dir')
    mkdir(work);
end
addpath(here);
% Relative paths keep any spaces in the checkout's own path away from the compilers.
before = cd(work);
restore = onCleanup(@() cd(before));

if exist(fullfile(fileparts(here), 'lib'), 'dir')
    [archive, system_libraries] = released_library(here);
else
    [archive, system_libraries] = build_library();
end
build_number = datestr(now(), 'yymmddHHMMSSFFF');
objects = compile_gateway([varargin, {['-DNEARSYS_BUILD=' build_number]}]);
if in_octave()
    link_for_octave([varargin, objects, {archive}], system_libraries);
else
    link_for_matlab([varargin, objects, {archive}], system_libraries);
end
replace_gateway(here);
check_gateway(str2double(build_number));
fprintf('nearsys works. Run savepath to keep it on the path.\n');
end

function yes = in_octave()
yes = exist('OCTAVE_VERSION', 'builtin') > 0;
end

function name = host_name()
name = 'MATLAB';
if in_octave()
    name = 'Octave';
end
end

function [archive, system_libraries] = released_library(folder)
% On Windows it is a DLL, which serves every compiler. That goes into the folder of the gateway.
processor = 'x86_64';
if ~isempty(regexp([mexext() ' ' computer()], 'mexmaca64|aarch64|arm64', 'once'))
    processor = 'aarch64';
end
systems = {'unknown-linux-gnu', 'apple-darwin', 'pc-windows-gnu'};
triple = [processor '-' systems{1 + ismac() + 2 * ispc()}];
if ~exist(fullfile(fileparts(folder), 'lib', triple), 'dir')
    error('nearsys:build', 'this toolbox has no library for %s; build from a checkout, with Rust', triple);
end
library = fullfile('..', '..', 'lib', triple);
if ispc()
    [archive, system_libraries] = deal(fullfile(library, 'nearsys.lib'), '');
    if ~exist(fullfile(folder, 'nearsys.dll'), 'file')
        copyfile(fullfile(library, 'nearsys.dll'), folder);
    end
else
    archive = fullfile(library, 'libnearsys.a');
    system_libraries = strtrim(fileread(fullfile(library, 'system-libraries.txt')));
end
end

function triple = rust_target()
% Named where the host may differ from Rust's default: in its compiler, or by running emulated.
triple = '';
if ispc() && ~in_octave() && strcmp(compiler_maker(), 'Microsoft')
    triple = 'x86_64-pc-windows-msvc';
elseif ispc()
    triple = 'x86_64-pc-windows-gnu';
elseif strcmp(mexext(), 'mexmaci64')
    triple = 'x86_64-apple-darwin';
end
end

function name = compiler_maker()
compiler = mex.getCompilerConfigurations('C++', 'Selected');
if isempty(compiler)
    error('nearsys:build', 'mex has no C++ compiler; run "mex -setup C++"');
end
name = compiler(1).Manufacturer;
end

function [archive, system_libraries] = build_library()
% The static library, and the flags for the system libraries that rustc says it needs here.
triple = rust_target();
command = 'cargo rustc --release --locked --lib --crate-type staticlib --color never --target-dir ..';
if ~isempty(triple)
    command = [command ' --target ' triple];
end
command = [command ' -- --print native-static-libs 2>&1'];
if ~ispc()
    % MATLAB hands the command to the user's shell, which may be tcsh. Its own libraries would
    % shadow those of cargo, and when it starts from a desktop its PATH lacks rustup and Homebrew.
    folders = ['$HOME/.cargo/bin:/opt/homebrew/bin:/opt/homebrew/opt/rustup/bin:' ...
               '/usr/local/bin:/usr/local/opt/rustup/bin:/opt/local/bin'];
    command = ['/bin/sh -c ''unset LD_LIBRARY_PATH; export PATH="$PATH:' folders '"; ' command ''''];
end
fprintf('Building the Rust library. The first time takes a few minutes.\n');
[failed, output] = system(command);
needed = regexp(output, 'native-static-libs: ([^\r\n]*)', 'tokens', 'once');
if failed || isempty(needed)
    error('nearsys:build', 'cargo failed. Is Rust installed (https://rustup.rs)?%s\n%s', ...
          target_advice(triple), output);
end
system_libraries = strtrim(needed{1});
name = 'libnearsys.a';
if ~isempty(strfind(triple, 'msvc'))
    name = 'nearsys.lib';
end
archive = fullfile('..', triple, 'release', name);
end

function advice = target_advice(triple)
% On Windows the whole toolchain must match, since cargo links its build scripts with it.
advice = '';
if ispc()
    advice = [' This compiler needs "rustup default stable-' triple '".'];
elseif ~isempty(triple)
    advice = [' This host needs "rustup target add ' triple '".'];
end
end

function objects = compile_gateway(flags)
% The C files are compiled apart, since mex would take them for C++ beside the host's file.
if ~in_octave() && ~ispc()
    flags{end + 1} = 'CFLAGS=$CFLAGS -std=c99 -fexceptions';
end
sources = dir(source('*.c'));
objects = cell(1, numel(sources));
for k = 1:numel(sources)
    run_mex('-c', flags{:}, source(sources(k).name));
    objects{k} = [sources(k).name(1:end - 1) 'o'];
    if ispc() && ~in_octave()
        objects{k} = [objects{k} 'bj'];
    end
end
end

function link_for_octave(inputs, system_libraries)
flags = strsplit(system_libraries);
flags = flags(strncmp(flags, '-l', 2));
if sscanf(version(), '%d', 1) >= 10
    % mex now links liboctmex alone, but the state of Ctrl-C is in liboctave.
    flags{end + 1} = '-loctave';
end
if isunix() && ~ismac()
    flags{end + 1} = ['-Wl,--version-script=' source('exports.map')];
end
run_mex('-output', 'nearsys_mex', source('host_octave.cpp'), inputs{:}, flags{:});
end

function link_for_matlab(inputs, system_libraries)
% mex looks for a -l library itself, and misses those of MinGW. LINKLIBS goes straight to the linker.
inputs = [{'-output', 'nearsys_mex', source('host_matlab.cpp')}, inputs, ...
          {['LINKLIBS=$LINKLIBS ' system_libraries]}];
try
    run_mex('-DNEARSYS_HAVE_UT', inputs{:}, interrupt_library());
catch problem
    % A failure that has another cause is raised here, before libut is blamed.
    run_mex(inputs{:});
    fprintf('MATLAB''s undocumented libut does not link, so Ctrl-C will not end a solve:\n%s\n', ...
            problem.message);
end
end

function library = interrupt_library()
% MinGW's folder may lack libut, but its linker reads Microsoft's import library.
library = '-lut';
if ispc()
    library = fullfile(matlabroot(), 'extern', 'lib', 'win64', 'microsoft', 'libut.lib');
end
end

function replace_gateway(folder)
clear('nearsys_mex');
[moved, reason] = movefile(['nearsys_mex.' mexext()], folder, 'f');
if ~moved
    error('nearsys:build', ['the gateway cannot be replaced: %s\nIf an earlier one is in use, ' ...
                            'restart %s and run nearsys_build again.'], reason, host_name());
end
rehash();
end

function check_gateway(build_number)
% The system does not unload a library that left thread-local memory behind, as large products do.
if loaded_build() ~= build_number
    error('nearsys:build', ['the gateway was built, but an earlier one is still loaded; ' ...
                            'restart %s to use the new one'], host_name());
end
A = [0.6 0.4 0.1; 0.5 0.5 0.3; 0.1 0.1 0.7];
[X, info] = nearsys.stable(A, 'Region', 'discrete');
if ~(max(abs(eig(X))) < 1 && norm(info.S * X / info.S) <= 1 && norm(A - X, 'fro') < 0.1)
    error('nearsys:internal', 'the gateway was built, but its self-check failed');
end
end

function number = loaded_build()
try
    number = nearsys_mex('build');
catch problem
    % A gateway from before builds had numbers refuses the request.
    if ~strcmp(problem.identifier, 'nearsys:badInput')
        rethrow(problem);
    end
    number = 0;
end
end

function path = source(name)
path = fullfile('..', '..', 'matlab', 'gateway', name);
end

function run_mex(varargin)
if mex(['-I' fullfile('..', '..', 'include')], varargin{:}) ~= 0
    error('nearsys:build', 'mex failed');
end
end
