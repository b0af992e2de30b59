function sys = getsystem(PHform)
%GETSYSTEM The system of a port-Hamiltonian form.
%   sys = getsystem(PHform) takes the result of stablePassiveFGM, and returns a
%   struct with A = (J - R)*Q, B = F - P, C = (F + P)'*Q, D = S + N and E = M.
%
%   Example:
%     form = struct('J', 0, 'R', 2, 'Q', 3, 'F', 1, 'P', 0, 'S', 1, 'N', 0, 'M', 1);
%     sys = getsystem(form);
%     assert(sys.A == -6 && sys.C == 3)
%
%   See also stablePassiveFGM.

narginchk(1, 1);
sys = rmfield(nearsys_mex('published_system', {}, PHform), 'message');
end
