function data = matrices(sys)
%MATRICES The matrices and the sample time of a state-space object, as a struct.
%   E is [] for a standard system.

if ndims(sys) > 2
    error('nearsys:badInput', 'sys must be one system, but is an array of them');
end
if ~exist('OCTAVE_VERSION', 'builtin') && hasdelay(sys)
    error('nearsys:badInput', 'sys has time delays, which A, B, C and D do not describe');
end
% isct decides, since Octave gives a static gain a sample time that is not zero.
data = struct('A', sys.a, 'B', sys.b, 'C', sys.c, 'D', sys.d, 'E', sys.e, 'Ts', double(~isct(sys)));
end
