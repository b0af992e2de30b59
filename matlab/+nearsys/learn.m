function [A, B, info] = learn(X, Y, varargin)
%NEARSYS.LEARN Stable linear model from data, with a proof.
%   [A, B] = nearsys.learn(X, Y, U) minimises norm(Y - A*X - B*U, 'fro') over
%   all B, and all A with eigenvalues strictly inside the unit disk. Each
%   column is a sample, real or complex. A least-squares fit that is stable is
%   returned as it is. With fewer samples than states, A acts in the span of
%   the columns of X and Y.
%
%   The best fit can buy its stability with huge transients, and then forecasts
%   badly. MaxCond is what improves forecasts: try 100, or let nearsys.identify
%   choose it. That also takes lags, gaps and any number of channels.
%
%   A = nearsys.learn(X, Y, []) and A = nearsys.learn(X, Y) fit Y ~ A*X.
%
%   [A, B] = nearsys.learn(X, Y, U, Name, Value, ...) sets options, as pairs or
%   as one struct. U may be left out.
%
%     Region     'discrete' (default), 'continuous', or a nearsys.region
%     Margin     keep the eigenvalues this far inside the region (0)
%     MaxCond    bound on cond(info.S)^2, which caps the growth of A^k at its
%                square root (no bound)
%     Ridge      add this multiple of norm([A B], 'fro')^2 to the squared
%                error, and to that of info.distance (0)
%     Precision  'double', 'single' or a number of significant digits: what A
%                and B are made of, and A is checked in (that of X and Y)
%     Method     'auto' (default), 'sqp', 'graded', or for real samples the
%                published 'fgm', 'pgm', 'bcd'
%     Start      'auto' (default), 'identity', 'lmi', 'random', or for real
%                samples an earlier A or info to go on from
%     Starts     number of starts (by size)
%     Seed       seed of the random starts (0)
%     Threads    most threads to use (all cores)
%     MaxIter    most iterations of one start (by size)
%     MaxTime    wall time in seconds, set-up included (60)
%     Tolerance  relative progress at which the search ends (by method)
%     Display    'auto' shows progress after two seconds (default); 'off'; 'iter'
%
%   [A, B, info] = nearsys.learn(...) also returns a struct:
%
%     distance      norm(Y - A*X - B*U, 'fro')
%     leastSquares  the error of plain least squares, a lower bound on it
%     rank          the numerical rank of [X; U]
%     S             the proof for A, as in nearsys.stable
%     A, B          the result again, so that info can serve as Start
%
%   The other fields are those of nearsys.stable: verified, status, message,
%   method, iterations, time, history, stages and factors.
%
%   The warning nearsys:transposed says that the samples seem to be in rows, and
%   nearsys:rankDeficient that they are enough but cannot determine the model.
%
%   Example:
%     t = 0:40;
%     states = [cos(t / 3); sin(t / 3)] .* (1 + t / 100);
%     [A, ~, info] = nearsys.learn(states(:, 1:end - 1), states(:, 2:end));
%     assert(max(abs(eig(A))) < 1 && info.distance >= info.leastSquares)
%
%   See also nearsys.identify, nearsys.statespace, nearsys.stable, learnSOCmodel.

narginchk(2, Inf);
[U, options] = nearsys.internal.inputs(varargin);
info = nearsys_mex('learn', options, X, Y, U);
A = info.A;
B = info.B;
end
