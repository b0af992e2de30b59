function [X, delta] = PHformLMIs(sys, varargin)
%PHFORMLMIS How far a system is from meeting the positive real lemma.
%   [X, delta] = PHformLMIs(sys, display, standard) finds the X and the least
%   delta for which [-A'*X - X'*A, C' - X'*B; C - B'*X, D + D'] and E'*X are
%   semidefinite once delta*I is added. The system has a port-Hamiltonian form
%   if delta is 0 and X is invertible. sys is as in stablePassiveFGM. CVX is not
%   needed. Either further argument may be left out, or be [] for its default.
%
%     display    1 prints the finding (default), 0 does not
%     standard   1 takes E as the identity (0)
%
%   Example:
%     [X, delta] = PHformLMIs(struct('A', -1, 'B', 1, 'C', 1, 'D', -0.5), 0);
%     assert(abs(delta - 1) < 1e-4)
%
%   See also stablePassiveFGM, nearsys.check.

narginchk(1, 3);
[display, standard] = nearsys.internal.given(varargin, 1, 0);
display = nearsys.internal.pick('display', display, 0, {false, true});
options = {'timemax', Inf, 'Display', 'off'};
r = nearsys_mex('published_inequalities', options, nearsys.internal.completed(sys, standard));
[X, delta] = deal(r.X, r.delta);
if display
    fprintf('The inequalities hold with delta = %.6g, and cond(X) = %.3g.\n', delta, cond(X));
end
end
