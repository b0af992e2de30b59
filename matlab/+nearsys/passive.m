function [near, info] = passive(sys, varargin)
%NEARSYS.PASSIVE Nearest passive system, with a proof.
%   near = nearsys.passive(sys) is a system near sys that is stable and passive
%   as stored. sys has as many inputs as outputs, and is one of
%
%     an ss, dss, tf or zpk object, in continuous or discrete time
%     a struct with A, B, C, D, and maybe E and the sample time Ts
%     a struct with poles (N of them, conjugates included), residues
%       (m-by-m-by-N), D, and maybe Ts or proportional, the term in s
%
%   near is of the same kind, and keeps every other field or property. A
%   passive system comes back bit for bit.
%
%   near = nearsys.passive(sys, Name, Value, ...) sets options, as pairs or as
%   one struct.
%
%     Type       'impedance' (default): positive real, which covers
%                admittances; or 'scattering': a gain of at most 1
%     Objective  'entries': the change of the matrices. 'response': the root of
%                the mean squared change of the response, with the poles, A
%                and B kept. 'h2': the H2 norm of the change, with D kept too.
%                The default is 'entries' for a continuous-time impedance in
%                state space with no option of the next list, else 'response'
%     Margin     keep the poles this far inside (0)
%     Method     'auto' (default). For 'entries': 'graded', 'sqp', 'clip', or
%                the published 'fgm', 'pgm', 'bcd'. Otherwise 'cutting'
%     Threads    most threads to use (all cores)
%     MaxIter    most iterations of one start (by size)
%     MaxTime    wall time in seconds, set-up included (60)
%     Tolerance  relative progress at which the search ends (by method); for
%                'cutting', the gap to the lower bound (1e-3)
%     Display    'auto' shows progress after two seconds (default); 'off'; 'iter'
%
%   For 'response', which first mirrors unstable poles and keeps reciprocity:
%
%     Frequencies       in radians per unit of time (a grid over the poles)
%     Data              m-by-m-by-frequencies: come near these samples, not
%                       near the model (none)
%     FrequencyWeights  weights of the squares: one for each frequency, or one
%                       for each entry and frequency (ones)
%     FixD              keep D (false)
%     FixDC             keep the response at zero frequency; also for 'h2' (false)
%
%   For 'entries':
%
%     Weights    weights of the squared changes of A, B, C, D and E (ones)
%     FixE       keep the given E (false)
%     MaxCond    bound on the conditioning of the proof (no bound)
%     Start      'auto' (default), 'identity', 'lmi', 'lmisolve', 'random', or
%                an earlier system or info to go on from
%     Starts     number of starts (by size)
%     Seed       seed of the random starts (0)
%
%   [near, info] = nearsys.passive(...) also returns a struct:
%
%     distance             the objective, as a norm
%     lowerBound           for 'response' and 'h2': no passive model with these
%                          poles is nearer
%     frequencies          for 'response': where the change was measured
%     A, B, C, D, E        the result in state space; info can serve as Start
%     Q                    the proof: x'*E'*Q*x is a storage function. [] if
%                          none fits in doubles
%     J, R, F, P, S, N     for a continuous-time impedance: A = (J - R)*Q,
%                          B = F - P, C = (F + P)'*Q and D = S + N, with J and N
%                          skew and [R P; P' S] semidefinite. Otherwise []
%     responseChange       the largest change of the frequency response, in
%                          the 2-norm
%     responseFrequency    its frequency, in radians per unit of time
%
%   The other fields are those of nearsys.stable: verified, status, message,
%   method, iterations, time, history and factors.
%
%   Example:
%     fit = struct('poles', [-0.1 + 1i; -0.1 - 1i], 'residues', [0.1; 0.1], 'D', 0.05);
%     [near, info] = nearsys.passive(fit, 'Type', 'scattering', 'Frequencies', 0:0.05:2);
%     report = nearsys.check(near, 'Type', 'scattering');
%     assert(report.passive && info.distance <= 1.001 * info.lowerBound)
%
%   See also nearsys.check, nearsys.plot, nearsys.stablepair, stablePassiveFGM.

narginchk(1, Inf);
info = nearsys_mex('passive', varargin, nearsys.internal.unpack(sys));
near = nearsys.internal.repack(sys, info);
stored = {'poles', 'residues', 'numerators', 'denominators', 'zeros', 'gains', 'proportional'};
info = rmfield(info, stored(isfield(info, stored)));
end
