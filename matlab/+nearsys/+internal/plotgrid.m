function omega = plotgrid(reports, sys, band)
%PLOTGRID The frequencies at which systems are drawn, from their checks and the sample time of sys.
%   A grid alone would step over resonances and narrow bands, so it gets those too. With a band it
%   is linear.

data = nearsys.internal.unpack(sys);
period = 0;
if isfield(data, 'Ts') && ~isempty(data.Ts)
    period = max(data.Ts, 0) + (data.Ts < 0);
end
special = [];
for k = 1:numel(reports)
    poles = reports{k}.eigenvalues;
    if period > 0
        poles = log(poles) / period;
    end
    special = [special; abs(poles); reshape(reports{k}.bands(:, 1:3), [], 1)]; %#ok<AGROW>
end
special = special(special > 0 & isfinite(special));
if numel(unique(band)) > 1
    omega = linspace(min(band(:)), max(band(:)), 800);
elseif period > 0
    omega = logspace(log10(min([special; 1 / period])) - 1, log10(pi / period), 800);
elseif isempty(special)
    omega = logspace(-1, 1, 800);
else
    omega = logspace(log10(min(special)) - 1, log10(max(special)) + 1, 800);
end
omega = unique([omega, special(special > omega(1) & special < omega(end))']);
end
