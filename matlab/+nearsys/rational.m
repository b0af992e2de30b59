function [fit, info] = rational(w, varargin)
%NEARSYS.RATIONAL Stable or passive model from samples of a frequency response.
%   fit = nearsys.rational(w, G) is the stable model with common poles that is
%   nearest to the samples. w has frequencies in radians per unit of time, and
%   G is outputs-by-inputs-by-frequencies. fit is a struct with poles, residues
%   and D, as nearsys.passive and nearsys.netlist take it. Reciprocal samples
%   give a reciprocal fit.
%
%   fit = nearsys.rational(data) takes an frd, a struct with w and G, or an
%   sparameters, yparameters or zparameters object, which brings its Type.
%
%   fit = nearsys.rational(..., Name, Value) sets options, as pairs or as one
%   struct.
%
%     Type              'scattering', 'impedance' or 'admittance': the fit is
%                       passive too (stable only)
%     Order             the number of poles (the least beyond which the error
%                       hardly falls)
%     MaxError          take the least order whose error is within this (none)
%     Proportional      fit a term in s, the field proportional (false)
%     FrequencyWeights  weights of the squares: one for each frequency, or one
%                       for each entry and frequency (ones)
%     FixD              keep D at zero (false)
%     FixDC             true keeps the sample at zero frequency; or the matrix
%                       to take there (false)
%
%   Margin, PassivityMargin, Precision, Threads, MaxIter, MaxTime, Tolerance
%   and Display are those of nearsys.passive.
%
%   [fit, info] = nearsys.rational(...) also returns a struct:
%
%     distance    the root of the mean squared error of a sample
%     lowerBound  the least error that these poles allow
%     order       the number of poles
%     trials      a row for each order that was tried, with its error
%     type        the Type, if the fit is passive
%
%   The other fields are those of nearsys.stable. An error above a quarter of the
%   samples gives the warning nearsys:poorFit.
%
%   Example:
%     w = linspace(0, 4, 100);
%     G = 0.202i * w ./ (1 - w.^2 + 0.2i * w);
%     [fit, info] = nearsys.rational(w, G, 'Type', 'scattering');
%     report = nearsys.check(fit, 'Type', 'scattering');
%     assert(report.passive && info.distance < 0.01)
%
%   See also nearsys.netlist, nearsys.passive, nearsys.check, nearsys.plot.

narginchk(1, Inf);
if isstruct(w) || isobject(w)
    if (isa(w, 'frd') || isa(w, 'idfrd')) && ~isct(w)
        error('nearsys:badInput', 'the frd is in discrete time, but a fit is in continuous time');
    end
    [w, G, options] = nearsys.internal.samples(w, varargin);
    if isempty(w)
        error('nearsys:badInput', 'the samples must be w and G, a struct with those, an frd, or an sparameters object');
    end
elseif nargin < 2
    error('nearsys:badInput', 'G is missing: give nearsys.rational(w, G)');
else
    [G, options] = deal(varargin{1}, varargin(2:end));
end
info = nearsys_mex('rational', options, w, G);
fit = struct('poles', info.poles, 'residues', reshape(info.residues, [size(info.D), info.order]), 'D', info.D);
if isfield(info, 'proportional')
    fit.proportional = info.proportional;
end
info = rmfield(info, fieldnames(fit));
end
