function [r, info] = radius(first, varargin)
%NEARSYS.RADIUS Least change that ends stability or passivity.
%   r = nearsys.radius(A) is the stability radius: the least norm(Delta) for
%   which A + Delta has an eigenvalue on the boundary of the region. It is the
%   global minimum, and 0 if A is not stable.
%
%   r = nearsys.radius(E, A) is the same for a pair, with E kept. A change that
%   makes the pair singular, or raises its index above one, counts too.
%
%   r = nearsys.radius(sys) is the passivity radius: the least complex change
%   of [A B; C D] after which the continuous-time system is not strictly
%   passive. sys is a struct with A, B, C, D and maybe E, or an ss or dss
%   object. r is 0 if sys is not passive, or if G + G' is singular at some
%   frequency, as it is at infinity when D = 0.
%
%   r = nearsys.radius(..., Name, Value) sets options, as pairs or as one
%   struct. The first three are not for a system.
%
%     Region     'continuous' (default), 'discrete', or a nearsys.region
%     Margin     move the boundary this far into the region (0)
%     Real       the change is real (false)
%     Tolerance  no change is smaller than r by this fraction (1e-7)
%     MaxIter    most level sets (200)
%     MaxTime    wall time in seconds (60)
%
%   [r, info] = nearsys.radius(...) also returns a struct:
%
%     perturbation  the change, of norm r
%     point         where the changed model reaches the boundary: an eigenvalue,
%                   or 1i times a frequency. Inf if the index rises, or at
%                   infinite frequency. For an unstable model, its worst
%                   eigenvalue; NaN for any other without the property
%     verified      whether no smaller change exists. If a limit or Ctrl-C ends
%                   the search, r is an upper bound, with the warning
%                   nearsys:notVerified
%     message       the finding as a sentence
%     radius        r again
%
%   Example:
%     A = [-1 10; -0.1 -1];
%     [r, info] = nearsys.radius(A, 'Real', true);
%     assert(r >= nearsys.radius(A) && max(real(eig(A + info.perturbation))) > -1e-9)
%
%   See also nearsys.check, nearsys.stable, nearsys.passive, nearsys.region.

narginchk(1, Inf);
if isstruct(first) || isobject(first)
    info = nearsys_mex('radius_passive', varargin, first);
elseif nargin > 1 && (isnumeric(varargin{1}) || islogical(varargin{1}))
    info = nearsys_mex('radius_stable', varargin(2:end), first, varargin{1});
else
    info = nearsys_mex('radius_stable', varargin, [], first);
end
r = info.radius;
% Arithmetic drops an imaginary part that is zero.
info.perturbation = info.perturbation + 0;
info.point = info.point + 0;
if ~info.verified
    warning('nearsys:notVerified', '%s', info.message);
end
end
