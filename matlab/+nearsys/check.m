function report = check(first, varargin)
%NEARSYS.CHECK Whether a matrix, pair or system is stable or passive.
%   report = nearsys.check(A) checks a real or complex matrix.
%
%   report = nearsys.check(E, A) checks a pair, which is stable if it is
%   regular, of index at most one, and has its finite eigenvalues in the region.
%
%   report = nearsys.check(sys) checks a system, square or not and in either
%   time, for stability and passivity. sys is of any kind that nearsys.passive
%   takes.
%
%   report = nearsys.check(data) judges tabulated samples: a struct with w and
%   G, or any object that nearsys.rational takes. The report has only message,
%   passive, bands and curves.
%
%   report = nearsys.check(..., Name, Value) sets options, as pairs or as one
%   struct.
%
%     Region           'continuous', 'discrete', or a nearsys.region (by the
%                      sample time of a system, and else 'continuous')
%     Margin           how far inside the region the eigenvalues must lie (0)
%     Type             'impedance' (default), 'admittance' or 'scattering'
%     PassivityMargin  how far inside its bound the response must stay (0)
%     Frequencies      for a system: where to give curves (none)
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
%
%   and for a system:
%
%     passive       whether it is stable, and positive real or, for
%                   'scattering', of a gain of at most 1
%     positiveReal  whether its response is positive real, or bounded real for
%                   'scattering'. That allows lossless poles and a term in s
%     bands         a row for each band of frequencies that is not passive: the
%                   two ends, the worst frequency, and there the least
%                   eigenvalue of G + G' or the largest singular value
%     curves        with Frequencies: a column for each, of the eigenvalues of
%                   G + G' ascending or the singular values descending
%
%   Example:
%     report = nearsys.check(struct('A', -1, 'B', 1, 'C', 1, 'D', -0.5));
%     disp(report.message)
%     assert(report.stable && ~report.passive)
%
%   See also nearsys.stable, nearsys.stablepair, nearsys.passive, nearsys.plot.

narginchk(1, Inf);
[w, G, options] = nearsys.internal.samples(first, varargin);
if ~isempty(w)
    report = nearsys_mex('check_samples', options, w, G);
elseif isstruct(first) || isobject(first)
    report = nearsys_mex('check_passive', varargin, nearsys.internal.unpack(first));
elseif nargin > 1 && (isnumeric(varargin{1}) || islogical(varargin{1}))
    report = nearsys_mex('check_stable', varargin(2:end), first, varargin{1});
else
    report = nearsys_mex('check_stable', varargin, [], first);
end
end
