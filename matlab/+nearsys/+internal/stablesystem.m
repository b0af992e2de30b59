function [near, info] = stablesystem(sys, options, aspair)
%STABLESYSTEM The nearest stable system of the same kind. With aspair, E may always move.

data = nearsys.internal.unpack(sys);
if aspair
    [changed, info] = dynamics(data, options, true);
else
    [changed, info] = whole_or_dynamics(data, options);
end
near = sys;
if ~strcmp(info.status, 'unchanged')
    near = nearsys.internal.repack(sys, changed);
end
end

function [changed, info] = whole_or_dynamics(data, options)
% The nearest A needs no response, so the other fields may be complex, or anything.
try
    [changed, info] = whole(with_ports(data), options);
catch cause
    if ~strcmp(cause.identifier, 'nearsys:badInput') || ~isfield(data, 'A')
        rethrow(cause);
    end
    try
        [changed, info] = dynamics(data, options, false);
    catch other
        if strcmp(other.identifier, 'nearsys:badOption')
            other = cause;
        end
        rethrow(other);
    end
end
end

function data = with_ports(data)
if ~isfield(data, 'A')
    return
end
if ~isfield(data, 'B') && ~isfield(data, 'C')
    [data.B, data.C] = deal(zeros(size(data.A, 1), 0), zeros(0, size(data.A, 1)));
end
if all(isfield(data, {'B', 'C'})) && (~isfield(data, 'D') || isempty(data.D) || isequal(data.D, 0))
    data.D = zeros(size(data.C, 1), size(data.B, 2));
end
end

function [changed, info] = whole(data, options)
changed = nearsys_mex('stable_model', options, data);
stored = {'B', 'C', 'D', 'poles', 'residues', 'numerators', 'denominators', 'zeros', 'gains', 'proportional'};
if isfield(changed, 'X')
    stored{end + 1} = 'A';
end
info = changed;
for name = stored(isfield(info, stored))
    info = rmfield(info, name{1});
    if isfield(info.factors, name{1})
        info.(name{1}) = info.factors.(name{1});
    end
end
if isfield(info, 'rank') && ~isfield(info, 'T')
    info.T = [];
end
for name = {'B', 'C', 'D', 'residues', 'numerators', 'proportional'}
    if isfield(changed, name{1}) && isfield(data, name{1}) && isequal(changed.(name{1})(:), data.(name{1})(:))
        changed = rmfield(changed, name{1});
    end
end
end

function [changed, info] = dynamics(data, options, aspair)
if ~isfield(data, 'A')
    error('nearsys:badInput', 'sys must be in state-space form: an ss or dss object, or a struct with A');
end
options = nearsys.internal.timeregion(data, options);
has_descriptor = isfield(data, 'E') && ~isempty(data.E);
if ~aspair && ~has_descriptor
    info = nearsys_mex('stable', options, data.A);
    changed = struct('A', info.X);
    return
end
if ~has_descriptor
    data.E = eye(size(data.A));
end
info = nearsys_mex('stablepair', options, data.E, data.A);
changed = struct('A', info.A, 'E', info.E);
end
