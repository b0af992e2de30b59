function Qp = projectNSPSDorPSD(Q, varargin)
%PROJECTNSPSDORPSD Nearest matrix that is semidefinite, or whose symmetric part is.
%   Qp = projectNSPSDorPSD(Q, nspsd, iscomplex) projects Q, which may be complex.
%   Either further argument may be left out, or be [] for its default.
%
%     nspsd       1 asks for Qp + Qp' >= 0 (default), 0 for symmetric Qp >= 0
%     iscomplex   with nspsd, 1 also asks for the form [X, Y; -Y, X] of a complex
%                 matrix X + 1i*Y (0)
%
%   Example:
%     assert(norm(projectNSPSDorPSD([-1 2; -2 -1]) - [0 2; -2 0]) < 1e-14)
%
%   See also projectPSD, init_procrustes.

narginchk(1, 3);
[nspsd, iscomplex] = nearsys.internal.given(varargin, 1, 0);
is_stacked = nearsys.internal.pick('iscomplex', iscomplex, 0, {false, isequal(nspsd, 1)});
if is_stacked
    Q = nearsys.internal.unstacked(Q);
end
if size(Q, 1) ~= size(Q, 2)
    error('nearsys:badInput', 'Q must be square, but is %d-by-%d', size(Q, 1), size(Q, 2));
end
Qp = init_procrustes(Q, speye(size(Q, 1)), 1, nspsd);
if is_stacked
    Qp = [real(Qp), imag(Qp); -imag(Qp), real(Qp)];
end
end
