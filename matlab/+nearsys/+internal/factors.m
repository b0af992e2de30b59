function [J, R, Q, e, t] = factors(method, A, values, maxiter, timemax)
%FACTORS The three stableLinear functions, which differ in their method and their defaults.

[maxiter, timemax, J, R, Q] = nearsys.internal.given(values, maxiter, timemax, [], [], []);
options = [{'Method', method, 'Display', 'iter'}, nearsys.internal.limits(maxiter, timemax)];
r = nearsys_mex('published_factors', options, A, J, R, Q);
[J, R, Q, e, t] = deal(r.J, r.R, r.Q, r.e, r.t);
end
