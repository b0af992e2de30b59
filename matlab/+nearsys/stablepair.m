function [Es, As, info] = stablepair(E, varargin)
%NEARSYS.STABLEPAIR Nearest stable descriptor pair, with a proof.
%   [Es, As] = nearsys.stablepair(E, A) is a pair near (E, A) that is regular,
%   of index at most one, and stable as stored. The input may be singular or
%   of high index. A pair that already qualifies comes back bit for bit.
%
%   [near, info] = nearsys.stablepair(sys) takes a dss or ss object, or a struct
%   with E and A, and returns the same kind. The sample time sets the region.
%
%   [Es, As] = nearsys.stablepair(E, A, Name, Value, ...) sets options, as
%   pairs or as one struct.
%
%     Region     'continuous' (default), 'discrete', or a nearsys.region that
%                is one half-plane or one disk
%     Margin     keep the finite eigenvalues this far inside the region (0)
%     Precision  'double', 'single' or a number of significant digits: the
%                numbers that the result is made of (that of the input)
%     MaxCond    bound on the conditioning of the proof (no bound)
%     Rank       the rank of Es (the best found)
%     Method     'auto' (default), 'graded', or the published 'fgm', 'pgm', 'bcd'
%     MinR, MinQ  floors on the eigenvalues of R and Es'*Q, for those three (0)
%     Start      'auto' (default), 'identity', 'lmi', 'lmisolve', 'random', or
%                an earlier {Es, As} or info to go on from
%     Starts     number of starts (by size)
%     Seed       seed of the random starts (0)
%     Threads    most threads to use (all cores)
%     MaxIter    most iterations of one start (by size)
%     MaxTime    wall time in seconds, set-up included (60)
%     Tolerance  relative progress at which the search ends (by method)
%     Display    'auto' shows progress after two seconds (default); 'off'; 'iter'
%
%   [Es, As, info] = nearsys.stablepair(...) also returns a struct:
%
%     distance   norm([E - Es, A - As], 'fro')
%     rank       the rank of Es
%     S, T       the proof: T*Es/S = blkdiag(I, 0) and T*As/S = blkdiag(W, I),
%                with W dissipative or a contraction. [] if none fits in doubles
%     E, A       the result again, so that info can serve as Start
%
%   The other fields are those of nearsys.stable: verified, status, message,
%   method, iterations, time, history, stages and factors.
%
%   Example:
%     [Es, As] = nearsys.stablepair([1 0; 0 0], [0.1 1; 0 1]);
%     report = nearsys.check(Es, As);
%     assert(report.stable && report.index <= 1)
%
%   See also nearsys.stable, nearsys.passive, nearsys.check.

narginchk(1, Inf);
if isstruct(E) || isobject(E)
    if nargout > 2
        error('nearsys:badInput', 'a system gives two results: [near, info] = nearsys.stablepair(sys)');
    end
    [Es, As] = nearsys.internal.stablesystem(E, varargin, true);
    return
end
narginchk(2, Inf);
info = nearsys_mex('stablepair', varargin(2:end), E, varargin{1});
Es = info.E;
As = info.A;
end
