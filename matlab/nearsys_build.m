function nearsys_build(varargin)
%NEARSYS_BUILD Build the MEX gateway and check that it works.
%   nearsys_build compiles the Rust library and the gateway, adds this folder
%   to the path, and solves a small problem. It needs Rust, and the C and C++
%   compilers that mex is set up for. It runs in MATLAB and in Octave.
%
%   nearsys_build(flag, ...) passes flags to mex, such as '-R2018a' for the
%   interleaved complex API, or '-v'.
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

libraries = build_library();
objects = compile_gateway(varargin);
link_gateway([varargin, objects, libraries]);
clear('nearsys_mex');
movefile(['nearsys_mex.' mexext()], here, 'f');
rehash();

A = [0.6 0.4 0.1; 0.5 0.5 0.3; 0.1 0.1 0.7];
[X, info] = nearsys.stable(A, 'Region', 'discrete');
if ~(max(abs(eig(X))) < 1 && norm(info.S * X / info.S) <= 1 && norm(A - X, 'fro') < 0.1)
    error('nearsys:internal', 'the gateway was built, but its self-check failed');
end
fprintf('nearsys works. Run savepath to keep it on the path.\n');
end

function yes = in_octave()
yes = exist('OCTAVE_VERSION', 'builtin') > 0;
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

function libraries = build_library()
% The static library, and the system libraries that rustc says it needs on this platform.
triple = rust_target();
command = 'cargo rustc --release --locked --lib --crate-type staticlib --color never --target-dir ..';
if ~isempty(triple)
    command = [command ' --target ' triple];
end
if ~ispc()
    % MATLAB's own libraries would shadow those of cargo, and its PATH may lack cargo.
    command = ['env -u LD_LIBRARY_PATH PATH="$PATH:$HOME/.cargo/bin" ' command];
end
fprintf('Building the Rust library. The first time takes a few minutes.\n');
[failed, output] = system([command ' -- --print native-static-libs 2>&1']);
needed = regexp(output, 'native-static-libs: ([^\r\n]*)', 'tokens', 'once');
if failed || isempty(needed)
    error('nearsys:build', 'cargo failed. Is Rust installed (https://rustup.rs)?\n%s', output);
end
flags = regexprep(strsplit(strtrim(needed{1})), '^(\w+)\.lib$', '-l$1');
archive = 'libnearsys.a';
if ~isempty(strfind(triple, 'msvc'))
    archive = 'nearsys.lib';
end
libraries = [{fullfile('..', triple, 'release', archive)}, flags(strncmp(flags, '-l', 2))];
end

function objects = compile_gateway(flags)
% The C files are compiled apart, since mex would take them for C++ beside host.cpp.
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

function link_gateway(inputs)
inputs = [{'-output', 'nearsys_mex', source('host.cpp')}, inputs];
if in_octave()
    if isunix() && ~ismac()
        inputs{end + 1} = ['-Wl,--version-script=' source('exports.map')];
    end
    run_mex(inputs{:});
    return
end
try
    run_mex('-DNEARSYS_HAVE_UT', inputs{:}, '-lut');
catch
    fprintf('MATLAB''s undocumented interrupt call is missing, so Ctrl-C will not end a solve.\n');
    run_mex(inputs{:});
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
