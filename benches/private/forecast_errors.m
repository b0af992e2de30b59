function [errors, info] = forecast_errors(Z, U, seen, varargin)
%FORECAST_ERRORS Errors of forecasting the rest of Z from its first SEEN samples.
%   They are those of least squares, of its eigenvalues clipped to the unit circle, and of
%   nearsys.identify with the given options. Each channel counts in units of its size.
[X, Y, V] = deal(Z(:, 1:seen - 1), Z(:, 2:seen), U(:, 1:seen - 1));
n = size(Z, 1);
plain = Y * pinv([X; V]);
[modes, poles] = eig(plain(:, 1:n), 'vector');
clipped = real(modes * diag(poles ./ max(1, abs(poles))) / modes);
[model, info] = nearsys.identify(Z(:, 1:seen), V, 'Display', 'off', varargin{:});
models = {struct('A', plain(:, 1:n), 'B', plain(:, n + 1:end)), ...
          struct('A', clipped, 'B', (Y - clipped * X) / V), model};
sizes = sqrt(mean(Z .^ 2, 2));
truth = Z(:, seen + 1:end) ./ sizes;
errors = zeros(1, numel(models));
for k = 1:numel(models)
    F = nearsys.forecast(models{k}, Z(:, 1:seen), size(truth, 2), U(:, seen:end));
    errors(k) = min(norm(F ./ sizes - truth, 'fro') / norm(truth, 'fro'), Inf);
end
end
