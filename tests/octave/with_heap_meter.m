function with_heap_meter(lines)
%WITH_HEAP_METER Run lines of code in a new Octave that has the function heap_bytes.
%   The allocator's cache is turned off, since freed blocks in it count as used.
[folder, removal] = temporary_folder(); %#ok<ASGLU>
copyfile(project('tests', 'octave', 'heap_bytes.c'), folder);
before = cd(folder);
[output, status] = mkoctfile('--mex', 'heap_bytes.c');
cd(before);
assert(status == 0, '%s', output);
setenv('NEARSYS_METER', folder);
in_child([{'addpath(getenv(''NEARSYS_METER''));'}; lines], ...
         'export GLIBC_TUNABLES=glibc.malloc.tcache_count=0');
end
