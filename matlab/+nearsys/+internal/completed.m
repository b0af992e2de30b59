function sys = completed(sys, standard)
%COMPLETED A system of the published codes as the library takes it.
%   There a system with no E is standard, and a pair is a system with no ports.

standard = nearsys.internal.pick('standard', standard, 0, {false, true});
if isa(sys, 'ss')
    sys = nearsys.internal.matrices(sys);
end
if ~isstruct(sys) || ~isscalar(sys) || ~isfield(sys, 'A')
    return
end
n = size(sys.A, 1);
lacks = @(name) ~isfield(sys, name) || isempty(sys.(name));
if lacks('B') && lacks('C') && lacks('D')
    [sys.B, sys.C, sys.D] = deal(zeros(n, 0), zeros(0, n), []);
end
if standard
    sys.E = [];
elseif lacks('E')
    sys.E = speye(n);
end
end
