function [A, memory_used] = learnSOCmodel(X, Y, varargin)
%LEARNSOCMODEL Stable discrete-time model from data.
%   [A, memory_used] = learnSOCmodel(X, Y, options) minimises
%   norm(Y - A*X, 'fro') over stable A, with one sample per column.
%   options may be left out. Its other fields, such as posdef and init, are
%   ignored, since this runs nearsys.learn.
%
%     maxiter   most iterations of one start (by size)
%     astab     keep the spectral radius below 1 - astab (0)
%     timemax   most seconds (60)
%     display   1 prints progress, 0 does not (after two seconds)
%     graphic   1 plots the convergence (0)
%
%   memory_used is the bytes in this function's workspace at the end. It leaves
%   out the solver's own memory, which does not depend on the number of samples.
%
%   Example:
%     A = learnSOCmodel(eye(2), [1.1 0.3; 0 0.5], struct('astab', 0.01));
%     assert(max(abs(eig(A))) < 0.99)
%
%   See also nearsys.learn, learnSOCmodel_withControl.

narginchk(2, 3);
info = nearsys.internal.learned(X, Y, [], varargin);
A = info.A;
variables = whos();
memory_used = sum([variables.bytes]);
end
