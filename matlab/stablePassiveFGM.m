function [PHform, e, t] = stablePassiveFGM(sys, varargin)
%STABLEPASSIVEFGM Nearest positive-real system by the fast gradient method.
%   [PHform, e, t] = stablePassiveFGM(sys, options) runs the method of Gillis
%   and Sharma (2018). sys is a struct with A, B, C, D and E. No E means the
%   identity, and empty B, C and D make it a pair. PHform has the fields J, R,
%   Q, F, P, S, N, M and Z, where M is the new E; getsystem turns it into a
%   system. options may be left out, and its unknown fields are ignored.
%
%     standard    1 keeps M = I (0)
%     maxiter     most iterations (Inf)
%     timemax     most seconds (10)
%     posdef      least eigenvalue of [R P; P' S] and of Z (0)
%     init        1 identity (default), 2 LMI and formula, 3 LMI and convex
%                 solve, 4 random
%     PHform      a form to start from, in place of init. Unless it has Q, J, R,
%                 F, P and S, only its Q is used. Z defaults to projectPSD(E'*Q)
%     alpha0      first momentum parameter; 0 turns momentum off (0.5)
%     lsparam     what a failed step is divided by (1.5)
%     lsitermax   how often that is tried (20)
%     gradient    1 turns momentum off (0)
%     weight      weights of A, B, C, D and E, which may be zero (ones(1, 5))
%     display     1 prints progress (default), 0 does not
%
%   e and t are rows: the weighted sum of squared errors and the seconds, at
%   the start and after each iteration. No margin is added; the result of
%   nearsys.passive is passive as stored.
%
%   Example:
%     sys = struct('A', [-0.1 1; -1 -0.1], 'B', [1; 0], 'C', [1 0.5], 'D', -0.1);
%     [PHform, e] = stablePassiveFGM(sys, struct('standard', 1, 'maxiter', 200));
%     assert(e(end) <= e(1))
%
%   See also getsystem, compareINIT, nearsys.passive, nearsys.stablepair.

narginchk(1, 2);
o = nearsys.internal.settings(varargin, 'standard', 0, 'maxiter', Inf, 'timemax', 10, ...
                              'posdef', 0, 'init', 1, 'PHform', [], 'alpha0', 0.5, ...
                              'lsparam', 1.5, 'lsitermax', 20, 'gradient', 0, ...
                              'weight', [], 'display', 1);
pick = @nearsys.internal.pick;
options = {'Method', pick('gradient', o.gradient, 0, {'fgm', 'pgm'}), ...
           'Start', pick('init', o.init, 1, {'identity', 'lmi', 'lmisolve', 'random'}), ...
           'Display', pick('display', o.display, 0, {'off', 'iter'}), ...
           'weight', o.weight};
options = [options, nearsys.internal.limits(o.maxiter, o.timemax)];
sys = nearsys.internal.completed(sys, o.standard);
r = nearsys_mex('published_passive', options, sys, o.PHform, o.posdef, ...
                o.alpha0, o.lsparam, o.lsitermax);
PHform = struct('J', r.J, 'R', r.R, 'Q', r.Q, 'F', r.F, 'P', r.P, 'S', r.S, 'N', r.N, ...
                'M', r.M, 'Z', r.Z);
[e, t] = deal(r.e, r.t);
end
