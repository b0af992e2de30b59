function [near, info] = stablesystem(sys, options, aspair)
%STABLESYSTEM The nearest stable system of the same kind. With aspair, E may always move.

data = nearsys.internal.unpack(sys);
options = nearsys.internal.timeregion(data, options);
if isfield(data, 'denominators') && ~aspair
    [changed, info] = transfer(data, options);
elseif ~isfield(data, 'A')
    error('nearsys:badInput', 'sys must be in state-space form: an ss or dss object, or a struct with A');
elseif isfield(data, 'E') && ~isempty(data.E)
    info = nearsys_mex('stablepair', options, data.E, data.A);
    changed = struct('A', info.A, 'E', info.E);
elseif aspair
    info = nearsys_mex('stablepair', options, eye(size(data.A)), data.A);
    changed = struct('A', info.A, 'E', info.E);
else
    info = nearsys_mex('stable', options, data.A);
    changed = struct('A', info.X);
end
near = sys;
if ~strcmp(info.status, 'unchanged')
    near = nearsys.internal.repack(sys, changed);
end
end

function [changed, info] = transfer(data, options)
% Each distinct denominator is one problem, and they share the time.
count = size(data.denominators, 3);
denominators = reshape(data.denominators, [], count);
numerators = reshape(data.numerators, [], count);
if any(any(cumsum(numerators ~= 0, 2) > 0 & cumsum(denominators ~= 0, 2) == 0))
    error('nearsys:badInput', ['sys is improper: a numerator has a higher degree than its denominator; ' ...
                               'for the denominator alone, use nearsys.stablepoly']);
end
[distinct, ~, place] = unique(denominators, 'rows');
if isempty(distinct)
    distinct = 1;
end
started = tic;
infos = cell(size(distinct, 1), 1);
for k = 1:numel(infos)
    infos{k} = nearsys_mex('stablepoly', time_share(options, toc(started), numel(infos) - k + 1), distinct(k, :));
    distinct(k, :) = infos{k}.q;
end
changed.denominators = reshape(distinct(place, :), size(data.denominators));
info = summary(infos, place);
info.time = toc(started);
end

function options = time_share(options, spent, problems)
for k = 1:2:numel(options) - 1
    limit = options{k + 1};
    if isequal(strcmpi(options{k}, 'MaxTime'), true) && isnumeric(limit) && isscalar(limit) && limit > 0
        options{k + 1} = max((double(limit) - spent) / problems, realmin);
    end
end
end

function info = summary(infos, place)
% The record of the denominator that moved most, with the distance of them all.
distances = cellfun(@(one) one.distance, infos);
[~, most] = max(distances);
info = infos{most};
info.distance = norm(distances(place));
info.verified = all(cellfun(@(one) one.verified, infos));
end
