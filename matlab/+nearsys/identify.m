function [model, info] = identify(Z, varargin)
%NEARSYS.IDENTIFY Stable model from recordings, chosen to forecast well.
%   model = nearsys.identify(Z) fits a model to the samples in the columns of Z,
%   real or complex. A sample with a NaN is a gap. Several recordings come as a
%   cell array, or as the pages of an array. The model is
%
%     z(t+1) = A*[z(t); ...; z(t-Lags+1)] + B*u(t) + c
%
%   and the sample is basis*z, or z itself if basis is []. The companion matrix
%   of A is stable as stored. The fields of model are A, B, c, basis and scale,
%   in your units. The z of a sample x is (basis ./ scale) \ (x ./ scale).
%
%   The channels must hold the whole state. For a few outputs of a plant, use
%   nearsys.statespace.
%
%   model = nearsys.identify(Z, U) also takes inputs, in the same form as Z.
%   U(:, t) drives Z(:, t + 1), so its last column may be missing.
%
%   model = nearsys.identify(Z, U, Name, Value, ...) sets options, as pairs or
%   as one struct. U may be [] or left out.
%
%     Lags       the number of past samples that predict the next (1)
%     Intercept  fit c (false)
%     Rank       the length of z (all channels; chosen from the singular values
%                if there are more channels than samples)
%     MaxCond    bound on the squared condition of the proof, in units of each
%                channel's spread. It caps transient growth at its square root;
%                Inf imposes none (chosen by forecasts of held-out samples)
%     Ridge      add this multiple of norm([A B], 'fro')^2, in units of each
%                channel's spread, to the squared error (0)
%     Precision  'double', 'single' or a number of significant digits: what the
%                model is made of, and is checked in (that of Z)
%     Region     'discrete' (default), or a nearsys.region
%     Margin     keep the eigenvalues this far inside the region (0)
%     Starts     number of starts of each search, besides the identity (1)
%     Seed       seed of the random starts (0)
%     Threads    most threads to use (all cores)
%     MaxIter    most iterations of one start (by size)
%     MaxTime    wall time in seconds, of which the trials get half (60)
%     Tolerance  relative progress at which a search ends (by method)
%     Display    'auto' shows progress after two seconds (default); 'off'; 'iter'
%
%   [model, info] = nearsys.identify(...) also returns a struct:
%
%     maxCond        the bound that was chosen; Inf for none
%     forecastError  root-mean-square error of forecasts of held-out samples, in
%                    units of the spread; NaN if data or time was too short
%     horizon        the most steps of those forecasts
%     trials         each bound that was tried and its error, a row for each
%     rank           the length of z
%     spread         the standard deviation of each entry of z; with a basis,
%                    one for all
%     distance       the norm of the one-step errors, in units of the spread
%     leastSquares   that of plain least squares, a lower bound on it
%     S              the proof for the companion matrix, as in nearsys.stable
%
%   The other fields are those of nearsys.stable: verified, status, message,
%   method, iterations, time, history, stages and factors.
%
%   The warning nearsys:transposed says that the samples seem to be in rows,
%   nearsys:rankDeficient that they are enough but cannot determine the model, and
%   nearsys:region that Region allows a forecast to explode.
%
%   Example:
%     t = 0:79;
%     z = 5 + sin(t / 3) + 0.001 * sin(t.^2);
%     [model, info] = nearsys.identify(z(1:60), 'Lags', 2, 'Intercept', true);
%     assert(max(abs(nearsys.forecast(model, z(1:60), 20) - z(61:80))) < 0.05)
%
%   See also nearsys.forecast, nearsys.plot, nearsys.statespace, nearsys.learn.

narginchk(1, Inf);
[U, options] = nearsys.internal.inputs(varargin);
info = nearsys_mex('identify', options, Z, U);
model = struct('A', [], 'B', [], 'c', [], 'basis', [], 'scale', []);
for name = fieldnames(model)'
    if isfield(info, name{1})
        model.(name{1}) = info.(name{1});
        info = rmfield(info, name{1});
    end
end
end
