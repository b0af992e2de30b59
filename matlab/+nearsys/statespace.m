function [sys, info] = statespace(Y, varargin)
%NEARSYS.STATESPACE Stable model with hidden states, from inputs and outputs.
%   sys = nearsys.statespace(Y, U) fits
%
%     x(t+1) = A*x(t) + B*u(t),    y(t) = C*x(t) + D*u(t)
%
%   to the real outputs in the columns of Y, and to the inputs U at the same
%   times. U may be [] or left out. A sample with a NaN is a gap. Several
%   recordings come as a cell array, or as the pages of an array. Simulations of
%   held-out samples choose the order, and whether a search on the simulation
%   error helps. A is stable as stored, and has a diagonal block for each mode.
%
%   sys is a struct with A, B, C, D and Ts, in your units. It converts by
%   ss(sys.A, sys.B, sys.C, sys.D, sys.Ts).
%
%   sys = nearsys.statespace(data) takes Y, U and Ts from an iddata object.
%
%   sys = nearsys.statespace(Y, U, Name, Value, ...) sets options, as pairs or as
%   one struct.
%
%     Order      the number of states (chosen by held-out samples, up to 40)
%     Ts         the sample time (1)
%     Intercept  fit sys.offset, which is added to y (false)
%     FixD       keep D at zero (false)
%     Start      a struct or an ss in discrete time to go on from, which may be
%                unstable (a subspace estimate)
%     Method     'auto' (default); 'subspace' never searches, and 'simulation'
%                always does
%     Region     'discrete' (default), or a nearsys.region
%     Margin     keep the eigenvalues this far inside the region (0)
%     Precision  'double', 'single' or a number of significant digits: what the
%                model is made of, and is checked in (that of Y)
%     Starts     the number of horizons of the subspace estimate (3)
%     Threads    most threads to use (all cores)
%     MaxIter    most iterations of one search (50)
%     MaxTime    wall time in seconds, of which the trials get half (60)
%     Tolerance  relative progress at which a search ends (1e-4)
%     Display    'auto' shows progress after two seconds (default); 'off'; 'iter'
%
%   [sys, info] = nearsys.statespace(...) also returns a struct:
%
%     order          the number of states
%     forecastError  root-mean-square error on held-out samples, in units of the
%                    spread; NaN if there was nothing to choose, or data or time
%                    was too short
%     trials         a row for each order that was tried: the order, and that
%                    error without the search, with it, and of a fit to whitened
%                    signals; NaN for what was not tried
%     spread         the standard deviation of each output
%     distance       the norm of the errors of simulating Y, in those units
%     S              the proof for A, as in nearsys.stable
%
%   The other fields are those of nearsys.stable: verified, status, message,
%   method, iterations, time, history, stages and factors.
%
%   The warning nearsys:poorFit says that the model predicts hardly better than
%   the mean, nearsys:transposed that the samples seem to be in rows,
%   nearsys:rankDeficient that the inputs cannot determine the model, and
%   nearsys:region that Region allows a forecast to explode.
%
%   Example:
%     u = sin((1:200).^2);
%     y = filter([0 0 1], [1 -1.4 0.45], u);
%     [sys, info] = nearsys.statespace(y(1:150), u(1:150));
%     F = nearsys.forecast(sys, y(1:150), 50, u);
%     assert(info.order == 2 && max(abs(F - y(151:200))) < 1e-6)
%
%   See also nearsys.forecast, nearsys.plot, nearsys.identify.

narginchk(1, Inf);
[U, options] = nearsys.internal.inputs(varargin);
period = [];
if isa(Y, 'iddata')
    if ~isempty(U)
        error('nearsys:badInput', 'an iddata object holds its own inputs, so U must be left out');
    end
    [Y, U, period] = experiments(Y);
end
if isscalar(options) && isstruct(options{1}) && isscalar(options{1})
    options = reshape([fieldnames(options{1}), struct2cell(options{1})]', 1, []);
end
info = nearsys_mex('statespace', [{'Ts', period}, options], Y, U);
sys = struct();
for name = {'A', 'B', 'C', 'D', 'Ts', 'offset'}
    if isfield(info, name{1})
        sys.(name{1}) = info.(name{1});
        info = rmfield(info, name{1});
    end
end
end

function [Y, U, period] = experiments(data)
% The recordings with a sample per column, and their sample time, or [] if it is not specified.
if exist('OCTAVE_VERSION', 'builtin')
    [Y, U, periods] = get(data, 'y', 'u', 'tsam');
    in_time = isempty(get(data, 'w'));
else
    [Y, U, periods] = deal(data.OutputData, data.InputData, data.Ts);
    in_time = strcmpi(data.Domain, 'Time');
end
if ~in_time
    error('nearsys:badInput', 'the iddata object must hold samples in time, not in frequency');
end
Y = cellfun(@transpose, as_cell(Y), 'UniformOutput', false);
U = cellfun(@transpose, as_cell(U), 'UniformOutput', false);
periods = as_cell(periods);
period = unique([periods{:}]);
period = period(period > 0);
if numel(period) > 1
    error('nearsys:badInput', 'the experiments of the iddata object differ in their sample times');
end
end

function values = as_cell(values)
if ~iscell(values)
    values = {values};
end
end
