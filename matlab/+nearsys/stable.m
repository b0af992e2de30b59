function [X, info] = stable(A, varargin)
%NEARSYS.STABLE Nearest stable matrix, with a proof.
%   X = nearsys.stable(A) is a matrix near A, in the Frobenius norm, whose
%   eigenvalues lie strictly in the left half-plane as X is stored. A stable
%   A comes back bit for bit. A complex A gives a complex X and proof.
%
%   near = nearsys.stable(sys, 'Objective', 'modes') keeps the response of a
%   system. sys is of any kind that nearsys.passive takes, square or not, or a
%   struct with A and maybe E and Ts. near has the same kind and order. The
%   sample time sets the region.
%
%     'modes'     each pole outside is mirrored, and every residue is kept. It
%                 also takes a matrix
%     'response'  the least root-mean-square change over Frequencies. It is the
%                 default if Frequencies, Data, FrequencyWeights or FixDC is
%                 given; those are as in nearsys.passive
%     'h2'        the stable part: the least change over the whole axis
%     'entries'   the default: the nearest A; or E and A, as in
%                 nearsys.stablepair; or denominators, as in nearsys.stablepoly.
%                 It has the options and info of that function, and may wreck
%                 the response. It then warns with nearsys:responseChanged
%
%   info.responseChange is the largest change of the response, in the 2-norm,
%   and info.responseFrequency its frequency. 'h2' gives info.lowerBound.
%
%   X = nearsys.stable(A, Name, Value, ...) and X = nearsys.stable(A, options)
%   set options, as pairs or as one struct. Case is ignored, and [] means the
%   default.
%
%     Region     'continuous' (default), 'discrete', or a nearsys.region
%     Margin     keep the eigenvalues this far inside the region (0)
%     MaxCond    bound on cond(info.S)^2; it caps transient growth at
%                sqrt(MaxCond) (no bound)
%     Precision  'double', 'single' or a number of significant digits: the
%                numbers that the result is made of (that of the input)
%     Pattern    only entries where this mask is true may change (all)
%     Nonnegative  X has no negative entry (false)
%     Lower      least value of the entries: a scalar or a matrix (-Inf)
%     Upper      largest value of the entries: a scalar or a matrix (Inf)
%     Symmetric  X equals its transpose (false)
%     Weights    minimise sum(sum(Weights .* (A - X).^2)) (ones)
%     Method     'auto' (default), 'graded', 'schur', 'barrier', 'sqp'; 'clip'
%                or 'mirror', which move the Schur form's eigenvalues to the
%                boundary or reflect them in it; or the published 'fgm', 'pgm',
%                'bcd', 'sca', 'bfgs', 'ode'
%     MinR, MinQ  floors on the eigenvalues of R and Q, for 'fgm', 'pgm', 'bcd' (0)
%     Start      'auto' (default), 'identity', 'lmi', 'lmisolve', 'random', or
%                an earlier X or info to go on from
%     Starts     number of starts (by size)
%     Seed       seed of the random starts (0)
%     Threads    most threads to use (all cores)
%     MaxIter    most iterations of one start (by size)
%     MaxTime    wall time in seconds, set-up included (60)
%     Tolerance  relative progress at which the search ends (by method)
%     Display    'auto' shows progress after two seconds (default); 'off'; 'iter'
%
%   [X, info] = nearsys.stable(...) also returns a struct:
%
%     distance    norm(A - X, 'fro'), or with Weights the root of their sum
%     verified    whether X passed a check that is independent of the solver
%     S           the proof: W = S*X/S has W + W' <= 0, or norm(W) <= 1 in
%                 discrete time; one S serves all pieces of a region. [] if no
%                 proof fits in doubles
%     status      'converged', 'unchanged', 'iterationLimit', 'timeLimit' or
%                 'interrupted'
%     message     the same as a sentence; it says when a nearer result was
%                 preferred to a well-conditioned proof
%     method      the method that gave X
%     iterations  iterations of the start that gave X
%     time        wall time in seconds
%     stages      a row for each step of the search: its name, status,
%                 distance and time. 'Display', 'iter' prints them
%     history     seconds and the best distance by then, a row per record
%     factors     the method's factors, if it has any. Each is also a field of
%                 info, unless its name is taken
%     X           the result again, so that info can serve as Start
%
%   A limit or Ctrl-C gives the best stable matrix so far. Only a Method that
%   you name can give verified = false, with the warning nearsys:notVerified.
%   Errors are nearsys:badInput, badOption, tooLarge, infeasible and notFound.
%
%   Example:
%     A = [0.6 0.4 0.1; 0.5 0.5 0.3; 0.1 0.1 0.7];
%     [X, info] = nearsys.stable(A, 'Region', 'discrete');
%     assert(max(abs(eig(X))) < 1 && norm(info.S * X / info.S) <= 1)
%
%   See also nearsys.region, nearsys.check, nearsys.plot, nearsys.stablepair,
%   nearsys.stablepoly.

narginchk(1, Inf);
if isstruct(A) || isobject(A)
    [X, info] = nearsys.internal.stablesystem(A, varargin, false);
    return
end
info = nearsys_mex('stable', varargin, A);
X = info.X;
end
