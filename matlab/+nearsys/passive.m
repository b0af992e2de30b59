function [near, info] = passive(sys, varargin)
%NEARSYS.PASSIVE Nearest passive system, with a proof.
%   near = nearsys.passive(sys) is a system near sys that is stable and passive
%   as stored. sys has as many inputs as outputs, and is one of
%
%     an ss, dss, tf, zpk, sparss, idss or idtf object, in either time
%     a struct with A, B, C, D, and maybe E and the sample time Ts
%     a struct with poles (N of them, conjugates included), residues
%       (m-by-m-by-N), D, and maybe Ts; proportional or E is the term in s
%
%   near is of the same kind, and keeps every other field or property. A
%   passive system comes back bit for bit.
%
%   near = nearsys.passive(sys, Name, Value, ...) sets options, as pairs or as
%   one struct.
%
%     Type       'impedance' (default) or 'admittance': positive real; or
%                'scattering': a gain of at most 1
%     Objective  'entries': the change of the matrices. 'response': the root of
%                the mean squared change of the response, with the poles, A
%                and B kept. 'h2': the H2 norm of the change, with D kept too.
%                The default is 'entries' for a continuous-time impedance in
%                state space with no option of the next list, else 'response'
%     Margin     keep the poles this far inside (0)
%     PassivityMargin  keep the gain at most 1 less this, or (G + G')/2 at
%                least this (0)
%     Precision  'double', 'single' or a number of digits: the numbers that the
%                result is made of, and is checked in ('single' for single input)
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
%     FixD              keep D, and the term in s (false)
%     FixDC             true keeps the response at zero frequency; or the matrix
%                       to take there, which for the numbers 0 and 1 is {0} or
%                       {1}. Also for 'h2' (false)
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
%     type                 the Type that was used
%     frequencies          for 'response': where the change was measured
%     A, B, C, D, E        the result in state space; info can serve as Start
%     Q                    the proof: x'*E'*Q*x is a storage function. [] if
%                          none fits in doubles, or in MaxTime
%     J, R, F, P, S, N     for a continuous-time impedance: A = (J - R)*Q,
%                          B = F - P, C = (F + P)'*Q and D = S + N, with J and N
%                          skew and [R P; P' S] semidefinite. Otherwise []
%     responseChange       the largest change of the frequency response, in
%                          the 2-norm
%     responseFrequency    its frequency, in radians per unit of time
%
%   The other fields are those of nearsys.stable: verified, status, message,
%   method, iterations, time, stages, history and factors. The status is
%   'stalled' if progress ended over 1% above lowerBound, and beyond 5% there is
%   the warning nearsys:gap.
%
%   Example:
%     fit = struct('poles', [-0.1 + 1i; -0.1 - 1i], 'residues', [0.1; 0.1], 'D', 0.05);
%     [near, info] = nearsys.passive(fit, 'Type', 'scattering', 'Frequencies', 0:0.05:2);
%     report = nearsys.check(near, 'Type', 'scattering');
%     assert(report.passive && info.distance <= 1.001 * info.lowerBound)
%
%   See also nearsys.rational, nearsys.netlist, nearsys.check, nearsys.plot,
%   stablePassiveFGM.

narginchk(1, Inf);
info = nearsys_mex('passive', varargin, nearsys.internal.unpack(sys));
near = nearsys.internal.repack(sys, info);
stored = {'poles', 'residues', 'numerators', 'denominators', 'zeros', 'gains', 'proportional'};
info = rmfield(info, stored(isfield(info, stored)));
end
