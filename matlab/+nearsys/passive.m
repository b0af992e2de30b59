function [near, info] = passive(sys, varargin)
%NEARSYS.PASSIVE Nearest passive system, with a proof.
%   near = nearsys.passive(sys) is a continuous-time system near sys that is
%   admissible and positive real as stored. sys is a struct with the fields A,
%   B, C, D and maybe E, or an ss or dss object, with as many inputs as
%   outputs. near is of the same kind, and keeps every other field or
%   property. With no E the system stays standard. A passive system comes back
%   bit for bit.
%
%   near = nearsys.passive(sys, Name, Value, ...) sets options, as pairs or as
%   one struct.
%
%     Weights    weights of the squared changes of A, B, C, D and E (ones)
%     FixE       keep the given E (false)
%     Margin     keep the poles this far left of the imaginary axis (0)
%     MaxCond    bound on the conditioning of the proof (search within 1e8)
%     Method     'auto' (default), 'graded', 'sqp', or the published 'fgm',
%                'pgm', 'bcd'
%     Start      'auto' (default), 'identity', 'lmi', 'lmisolve', 'random', or
%                an earlier system or info to go on from
%     Starts     number of starts (by size)
%     Seed       seed of the random starts (0)
%     Threads    most threads to use (all cores)
%     MaxIter    most iterations of one start (by size)
%     MaxTime    wall time in seconds, set-up included (60)
%     Tolerance  relative progress at which the search ends (by method)
%     Display    'auto' shows progress after two seconds (default); 'off'; 'iter'
%
%   [near, info] = nearsys.passive(...) also returns a struct:
%
%     distance             the weighted Frobenius norm of all the changes
%     J, R, Q, F, P, S, N  the proof: A = (J - R)*Q, B = F - P, C = (F + P)'*Q
%                          and D = S + N, with J and N skew, and [R P; P' S] and
%                          E'*Q semidefinite. [] if none fits in doubles
%     responseChange       the largest change of the frequency response, in
%                          the 2-norm
%     responseFrequency    its frequency, in radians per unit of time
%     A, B, C, D, E        the result again, so that info can serve as Start
%
%   The other fields are those of nearsys.stable: verified, status, message,
%   method, iterations, time, history and factors.
%
%   Example:
%     sys = struct('A', [-0.1 1; -1 -0.1], 'B', [1; 0], 'C', [1 0.5], 'D', -0.1);
%     [near, info] = nearsys.passive(sys);
%     report = nearsys.check(near);
%     assert(report.passive)
%
%   See also nearsys.check, nearsys.plot, nearsys.stablepair, stablePassiveFGM.

narginchk(1, Inf);
info = nearsys_mex('passive', varargin, nearsys.internal.unpack(sys));
near = nearsys.internal.repack(sys, info);
stored = {'poles', 'residues', 'numerators', 'denominators', 'zeros', 'gains', 'proportional'};
info = rmfield(info, stored(isfield(info, stored)));
end
