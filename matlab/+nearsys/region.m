function pieces = region(varargin)
%NEARSYS.REGION A region of the complex plane, for the option Region.
%   r = nearsys.region(shape, numbers, ...) intersects any of these pieces, any
%   number of times:
%
%     'halfplane', a             real(z) < a
%     'strip', lo, hi            lo < real(z) < hi; one end may be infinite
%     'sector', apex, halfangle  opens to the left from a real apex; the
%                                half-angle is in (0, pi/2] radians
%     'disk', centre, radius     abs(z - centre) < radius, for a real centre
%
%   r is a struct array with the fields shape and numbers, one element per
%   piece, so [r1, r2] is the intersection of two regions. An empty region
%   raises nearsys:badOption with the reason.
%
%   Example:
%     damped = nearsys.region('sector', 0, pi / 4, 'halfplane', -0.5);
%     z = eig(nearsys.stable([0 2; -2 0], 'Region', damped));
%     assert(all(real(z) < -0.5 & abs(imag(z)) < -real(z)))
%
%   See also nearsys.stable, nearsys.feedback, nearsys.plot.

pieces = struct('shape', {}, 'numbers', {});
for k = 1:nargin
    item = varargin{k};
    if ischar(item) || isa(item, 'string')
        pieces(end + 1).shape = lower(char(item)); %#ok<AGROW>
    elseif isnumeric(item) && ~isempty(pieces)
        pieces(end).numbers = [pieces(end).numbers, double(item(:).')];
    else
        error('nearsys:badOption', ...
              'Region takes shapes, each followed by its numbers, but argument %d is a %s', ...
              k, class(item));
    end
end
if isempty(pieces)
    error('nearsys:badOption', 'Region needs at least one piece');
end
nearsys_mex('check_region', {'Region', pieces});
end
