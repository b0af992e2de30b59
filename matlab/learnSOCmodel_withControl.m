function [A, B, err, memory_used] = learnSOCmodel_withControl(X, Y, U, varargin)
%LEARNSOCMODEL_WITHCONTROL Stable discrete-time model with inputs, from data.
%   [A, B, err, memory_used] = learnSOCmodel_withControl(X, Y, U, options)
%   minimises err = norm(Y - A*X - B*U, 'fro')^2/2 over all B and stable A,
%   with one sample per column.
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
%     [A, B, err] = learnSOCmodel_withControl([1 2 3 5], [2 3 5 8], [1 0 1 0]);
%     assert(abs(A) < 1)
%
%   See also nearsys.learn, learnSOCmodel.

narginchk(3, 4);
info = nearsys.internal.learned(X, Y, U, varargin);
[A, B, err] = deal(info.A, info.B, info.distance^2 / 2);
variables = whos();
memory_used = sum([variables.bytes]);
end
