function [K, info] = feedback(A, varargin)
%NEARSYS.FEEDBACK Smallest stabilising static gain, with a proof.
%   K = nearsys.feedback(A, B, C) is the smallest gain found for which
%   A - B*K*C is stable. A stable A gets K = 0.
%
%   K = nearsys.feedback(A, B, []) and K = nearsys.feedback(A, B) give state
%   feedback, for A - B*K.
%
%   K = nearsys.feedback(plant) takes an ss, dss, tf or zpk object, or a struct
%   with A, B and maybe C, D, E and Ts. The gain is for u = -K*y, the loop is
%   never ill posed, and the sample time sets the region.
%
%   K = nearsys.feedback(..., Name, Value) sets options, as pairs or as one
%   struct.
%
%     Region     'continuous' (default), 'discrete', or a nearsys.region
%     Margin     keep the poles this far inside the region (0)
%     Norm       the norm to minimise: 'fro' (default) or 2
%     Pattern    only entries of K where this mask is true may be nonzero (all)
%     Precision  'double', 'single' or a number of significant digits: the
%                numbers that K is made of ('single' for single input)
%     Method     'auto' (default), 'barrier', or the published 'ssdp', 'bcd'
%     Start      'auto' (default), 'identity', 'lmi', 'random', or an earlier K
%                or info to go on from
%     Starts     number of starts (by size)
%     Seed       seed of the random starts (0)
%     Threads    most threads to use (all cores)
%     MaxIter    most iterations of one start (by size)
%     MaxTime    wall time in seconds, set-up included (60)
%     Tolerance  relative progress at which the search ends (by method)
%     Display    'auto' shows progress after two seconds (default); 'off'; 'iter'
%
%   [K, info] = nearsys.feedback(...) also returns a struct:
%
%     distance   the norm of K
%     S          the proof for the closed loop, as in nearsys.stable
%     K          the result again, so that info can serve as Start
%
%   The other fields are those of nearsys.stable: verified, status, message,
%   method, iterations, time, history, stages and factors.
%
%   A plant that is not stabilizable or not detectable raises
%   nearsys:infeasible, which names the mode. An unstable pole of a tf or zpk
%   that a zero cancels is such a mode. If the plant is so only to rounding, or
%   no output gain is found, the error is nearsys:notFound.
%
%   Example:
%     A = [0 1; 2 -1];
%     B = [0; 1];
%     K = nearsys.feedback(A, B, [1 0], 'Margin', 0.1);
%     assert(max(real(eig(A - B * K * [1 0]))) < -0.1)
%
%   See also nearsys.region, nearsys.stable.

narginchk(1, Inf);
if isstruct(A) || isobject(A)
    info = for_plant(A, varargin);
    K = info.K;
    return
end
narginchk(2, Inf);
[B, C, options] = deal(varargin{1}, [], varargin(2:end));
if ~isempty(options) && ~(ischar(options{1}) || isstruct(options{1}) || isa(options{1}, 'string'))
    [C, options] = deal(options{1}, options(2:end));
end
info = nearsys_mex('feedback', options, A, B, C);
K = info.K;
end

function info = for_plant(plant, options)
data = nearsys.internal.unpack(plant);
if isobject(plant) && ~isfield(data, 'A')
    info = nearsys_mex('feedback_model', options, data);
    return
end
if ~all(isfield(data, {'A', 'B'}))
    error('nearsys:badInput', 'the plant must have the fields A and B, and may have C, D, E and Ts');
end
options = nearsys.internal.timeregion(data, options);
if ~isfield(data, 'C')
    data.C = eye(size(data.A));
end
if ~isfield(data, 'D') || isempty(data.D)
    data.D = zeros(size(data.C, 1), size(data.B, 2));
end
if ~isfield(data, 'E')
    data.E = [];
end
info = nearsys_mex('feedback_plant', options, data.A, data.B, data.C, data.D, data.E);
end
