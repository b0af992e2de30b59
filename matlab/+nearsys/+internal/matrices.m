function data = matrices(sys)
%MATRICES The matrices and the sample time of a state-space object, as a struct.
%   E is [] for a standard system.

data = nearsys.internal.unpack(sys);
end
