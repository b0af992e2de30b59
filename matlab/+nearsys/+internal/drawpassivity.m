function ax = drawpassivity(systems, styles)
%DRAWPASSIVITY The least eigenvalue of G + G' against frequency.

% A grid alone would step over narrow bands, so it gets the frequencies that the check found.
special = [];
for k = 1:numel(systems)
    if ~isstruct(systems{k}) && ~isobject(systems{k})
        error('nearsys:badInput', 'a system can be drawn only beside another system');
    end
    report = nearsys.check(systems{k});
    poles = report.eigenvalues;
    special = [special; abs(poles); reshape(report.bands(:, 1:3), [], 1)]; %#ok<AGROW>
end
special = special(special > 0 & isfinite(special));
if isempty(special)
    special = 1;
end
omega = unique([logspace(log10(min(special)) - 1, log10(max(special)) + 1, 400), special(:)']);

ax = newplot();
line(omega([1 end]), [0 0], 'Parent', ax, 'Color', [0.5 0.5 0.5]);
curves = zeros(size(systems));
for k = 1:numel(systems)
    curves(k) = line(omega, least(systems{k}, omega), 'Parent', ax, ...
                     'Color', styles(k).colour, 'LineWidth', 1.5);
end
set(ax, 'XScale', 'log', 'XLim', omega([1 end]));
xlabel(ax, 'angular frequency');
ylabel(ax, 'least eigenvalue of G + G^*');
if numel(curves) > 1
    legend(curves, {styles.name}, 'Location', 'northeast');
end
end

function values = least(sys, omega)
if ~isstruct(sys)
    sys = nearsys.internal.unpack(sys);
end
if ~isfield(sys, 'E') || isempty(sys.E)
    sys.E = eye(size(sys.A));
end
dense = @(name) full(double(sys.(name)));
[A, B, C, D, E] = deal(dense('A'), dense('B'), dense('C'), dense('D'), dense('E'));
warnings = warning('off', 'all');
restore = onCleanup(@() warning(warnings));
values = NaN(size(omega));
for k = 1:numel(omega)
    G = C * ((1i * omega(k) * E - A) \ B) + D;
    if ~isempty(G) && all(isfinite(G(:)))
        values(k) = min(eig(G + G'));
    end
end
end
