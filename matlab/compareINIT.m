function [PHforms, PHforml, PHformo, es, ts, el, tl, eo, to] = compareINIT(sys, varargin)
%COMPAREINIT stablePassiveFGM from each of its three planned starts.
%   [PHforms, PHforml, PHformo, es, ts, el, tl, eo, to] = compareINIT(sys, options)
%   gives the form, the errors and the times for init 1 (s), 2 (l) and 3 (o), and
%   prints the final errors. options is as in stablePassiveFGM, and may be left
%   out.
%
%   Example:
%     sys = struct('A', [-0.1 1; -1 -0.1], 'B', [1; 0], 'C', [1 0.5], 'D', -0.1);
%     [~, ~, ~, es, ~, el] = compareINIT(sys, struct('maxiter', 50, 'display', 0));
%     assert(es(end) <= es(1) && el(end) <= el(1))
%
%   See also stablePassiveFGM, PHformLMIs.

narginchk(1, 2);
nearsys.internal.settings(varargin);
options = nearsys.internal.given(varargin, struct());
[PHforms, es, ts] = from_start(sys, options, 1, 'the identity');
[PHforml, el, tl] = from_start(sys, options, 2, 'the LMIs and a formula');
[PHformo, eo, to] = from_start(sys, options, 3, 'the LMIs and a convex solve');
end

function [form, e, t] = from_start(sys, options, init, name)
options.init = init;
options.PHform = [];
[form, e, t] = stablePassiveFGM(sys, options);
fprintf('From %s, the error falls from %.6g to %.6g.\n', name, e(1), e(end));
end
