function [Ahat, es, ts, status] = Procrustes_ANFGM(X, B, varargin)
%PROCRUSTES_ANFGM Semidefinite Procrustes, with a choice of the rank of X.
%   [Ahat, es, ts, status] = Procrustes_ANFGM(X, B, options) minimises
%   norm(A*X - B, 'fro') over A, with the options and outputs of procrustes_anly
%   and one more option:
%
%     rank   0 drops the singular values of X below 1e-12 (default), and 1 those
%            below 1e-6 of the largest
%
%   If nspsd is 1 and X is of low rank, many A fit equally well. This one is
%   skew-symmetric outside the range of X.
%
%   Example:
%     X = [1 2; 2 4; 0 0];
%     B = [1 2; 0 1; 3 5];
%     A = Procrustes_ANFGM(X, B, struct('rank', 1));
%     assert(min(eig(A + A')) > -1e-12)
%
%   See also nearsys.procrustes, Procrustes_MINGD, Procrustes_CARD.

narginchk(2, 3);
[Ahat, es, ts, status] = nearsys.internal.reduced(X, B, varargin, 'skew');
end
