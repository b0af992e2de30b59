function [A, es, ts, status] = reduced(X, B, given, completion)
%REDUCED The body of Procrustes_ANFGM, Procrustes_CARD and Procrustes_MINGD.

o = nearsys.internal.settings(given, 'nspsd', 1, 'rank', 0, 'maxiter', 1000, 'delta', 0, 'timemax', 60);
cutoffs = {0, 1e-6};
if isequal(o.rank, 0)
    cutoffs = {1e-12, 0};
end
options = [{'delta', o.delta}, nearsys.internal.limits(o.maxiter, o.timemax)];
r = nearsys_mex('published_reduced', options, X, B, o.nspsd, completion, cutoffs{:});
if isreal(X) && isreal(B)
    r.A = real(r.A);
end
verdicts = {'The infimum is not attained.', 'The infimum is attained.'};
[A, es, ts, status] = deal(r.A, r.e, r.t, verdicts{1 + r.attained});
end
