function F = forecast(model, past, steps, U)
%NEARSYS.FORECAST The samples that a model expects next.
%   F = nearsys.forecast(model, past, steps) gives the steps samples that follow
%   past(:, end), one per column. Only the last columns of past are read, one
%   for each lag of the model.
%
%   F = nearsys.forecast(model, past, steps, U) takes the inputs of a model that
%   has some. U(:, k) drives F(:, k), and further columns are ignored.
%
%   model is a result of nearsys.identify, or any struct with the field A and,
%   if wanted, B, c, basis and scale.
%
%   F = nearsys.forecast(sys, past, steps, U) takes a result of
%   nearsys.statespace, or any struct with A, C and, if wanted, B, D and offset.
%   The state is estimated from all of past, in which a NaN marks a gap. U has a
%   column for each of past, and then for each of F. With past = [] the model
%   starts from rest.
%
%   Example:
%     u = sign(sin((1:50).^2));
%     z = filter([0 1], [1 -0.8], u);
%     model = nearsys.identify(z, u);
%     F = nearsys.forecast(model, 0, 100, ones(1, 100));
%     assert(abs(F(end) - 5) < 1e-6)
%
%   See also nearsys.identify, nearsys.statespace, nearsys.plot.

narginchk(3, 4);
if nargin < 4
    U = [];
end
result = nearsys_mex('forecast', {}, model, past, steps, U);
F = result.F;
end
