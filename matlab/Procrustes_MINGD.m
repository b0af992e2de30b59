function [Ahat, es, ts, status] = Procrustes_MINGD(X, B, varargin)
%PROCRUSTES_MINGD The semidefinite Procrustes solution of least norm.
%   [Ahat, es, ts, status] = Procrustes_MINGD(X, B, options) fits as
%   Procrustes_ANFGM does, with its options and outputs. If nspsd is 1 and X is
%   of low rank, it returns the solution of least Frobenius norm, as Sicilia and
%   Gillis do.
%
%   Example:
%     X = [1 2; 2 4; 0 0];
%     B = [1 2; 0 1; 3 5];
%     A = Procrustes_MINGD(X, B, struct('rank', 1));
%     assert(min(eig(A + A')) > -1e-12)
%
%   See also nearsys.procrustes, Procrustes_ANFGM, Procrustes_CARD.

narginchk(2, 3);
[Ahat, es, ts, status] = nearsys.internal.reduced(X, B, varargin, 'leastnorm');
end
