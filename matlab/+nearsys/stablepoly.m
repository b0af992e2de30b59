function [q, info] = stablepoly(p, varargin)
%NEARSYS.STABLEPOLY Nearest polynomial with stable roots, with a proof.
%   q = nearsys.stablepoly(p) is a vector of coefficients near p, highest power
%   first and with q(1) = p(1), whose roots lie strictly in the left half-plane
%   as q is stored. A stable p comes back bit for bit.
%
%   q = nearsys.stablepoly(p, 'Region', 'discrete') does so for the unit disk,
%   as an AR model or the denominator of a digital filter needs.
%
%   The nearest coefficients do not keep a filter's magnitude: they put roots on
%   the boundary, where the gain has a peak. 'Method', 'mirror' is what keeps
%   it. That reflects each root that is outside, and in discrete time scales q,
%   so that q(1) changes.
%
%   q = nearsys.stablepoly(p, Name, Value, ...) sets options, as pairs or as one
%   struct.
%
%     Region     'continuous' (default), 'discrete', or a nearsys.region
%     Margin     keep the roots this far inside the region (0)
%     Precision  'double', 'single' or a number of significant digits: the
%                numbers that the result is made of (that of the input)
%     Method     'auto' (default), 'barrier', 'clip' or 'mirror'
%     Start      'auto' (default), 'random', or an earlier q or info to go on from
%     Starts     number of starts (by size)
%     Seed       seed of the random starts (0)
%     Threads    most threads to use (all cores)
%     MaxIter    most iterations of one start (by size)
%     MaxTime    wall time in seconds, set-up included (60)
%     Tolerance  relative progress at which the search ends (by method)
%     Display    'auto' shows progress after two seconds (default); 'off'; 'iter'
%
%   [q, info] = nearsys.stablepoly(...) also returns a struct:
%
%     distance   norm(p - q)
%     S          the proof for compan(q), as in nearsys.stable
%     q          the result again, so that info can serve as Start
%
%   The other fields are those of nearsys.stable: verified, status, message,
%   method, iterations, time, history, stages and factors.
%
%   Example:
%     p = [1 -1.8 1.05];
%     q = nearsys.stablepoly(p, 'Region', 'discrete');
%     assert(max(abs(roots(q))) < 1 && norm(p - q) < 0.051)
%
%   See also nearsys.stable, nearsys.region.

narginchk(1, Inf);
info = nearsys_mex('stablepoly', varargin, p);
info.q = reshape(info.q, size(p));
q = info.q;
end
