function [Ahat, es, ts, status] = Procrustes_CARD(X, B, varargin)
%PROCRUSTES_CARD A semidefinite Procrustes solution of small norm.
%   [Ahat, es, ts, status] = Procrustes_CARD(X, B, options) fits as
%   Procrustes_ANFGM does, with its options and outputs. If nspsd is 1 and X is
%   of low rank, it returns Sicilia and Gillis's closed form, which is near the
%   solution of least norm.
%
%   Example:
%     X = [1 2; 2 4; 0 0];
%     B = [1 2; 0 1; 3 5];
%     A = Procrustes_CARD(X, B, struct('rank', 1));
%     assert(min(eig(A + A')) > -1e-12)
%
%   See also nearsys.procrustes, Procrustes_ANFGM, Procrustes_MINGD.

narginchk(2, 3);
[Ahat, es, ts, status] = nearsys.internal.reduced(X, B, varargin, 'cardano');
end
