function report = check(first, varargin)
%NEARSYS.CHECK Whether a matrix, pair or system is stable or passive.
%   report = nearsys.check(A) checks a matrix.
%
%   report = nearsys.check(E, A) checks a pair, which is stable if it is
%   regular, of index at most one, and has its finite eigenvalues in the region.
%
%   report = nearsys.check(sys) checks a continuous-time system for passivity.
%   sys is a struct with A, B, C, D and maybe E, or an ss or dss object.
%
%   report = nearsys.check(..., Name, Value) sets options, as pairs or as one
%   struct.
%
%     Region   'continuous' (default), 'discrete', or a nearsys.region; not for
%              a system
%     Margin   how far inside the region the eigenvalues must lie (0)
%
%   report is a struct:
%
%     message      the verdict as a sentence
%     stable       the verdict on stability
%     regular      whether det(z*E - A) is not identically zero
%     index        0 if E is invertible; NaN if the pair is singular
%     eigenvalues  the finite eigenvalues
%     worst        the one farthest outside the region, or least far inside
%     excess       how far outside it is; negative inside
%     passive      for a system: whether it is stable and positive real
%     bands        for a system, a row for each band of frequencies in which
%                  G + G' has a negative eigenvalue: the two ends, the frequency
%                  of the least eigenvalue, and that eigenvalue
%
%   Example:
%     report = nearsys.check(struct('A', -1, 'B', 1, 'C', 1, 'D', -0.5));
%     disp(report.message)
%     assert(report.stable && ~report.passive)
%
%   See also nearsys.stable, nearsys.stablepair, nearsys.passive, nearsys.plot.

narginchk(1, Inf);
if isstruct(first) || isobject(first)
    report = nearsys_mex('check_passive', varargin, nearsys.internal.unpack(first));
elseif nargin > 1 && (isnumeric(varargin{1}) || islogical(varargin{1}))
    report = nearsys_mex('check_stable', varargin(2:end), first, varargin{1});
else
    report = nearsys_mex('check_stable', varargin, [], first);
end
end
