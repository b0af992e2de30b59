function info = learned(X, Y, U, values)
%LEARNED The two learnSOCmodel functions, as a call of nearsys.learn.

o = nearsys.internal.settings(values, 'maxiter', Inf, 'astab', 0, 'timemax', [], ...
                              'display', [], 'graphic', 0);
shown = 'auto';
if ~isempty(o.display)
    shown = nearsys.internal.pick('display', o.display, 0, {'off', 'iter'});
end
limits = nearsys.internal.limits(o.maxiter, o.timemax);
options = {'Margin', o.astab, 'MaxTime', limits{4}, 'Display', shown};
if isequal(o.astab, 1) && isnumeric(X)
    % Only A = 0 is allowed, which is the fit to states that are all zero.
    before = warning('off', 'nearsys:rankDeficient');
    restore = onCleanup(@() warning(before));
    X(:) = 0;
    options{2} = 0;
end
% nearsys.learn spends a large MaxIter, so it is told the limit only if it would pass it.
ample = 1000;
is_ample = isnumeric(o.maxiter) && isscalar(o.maxiter) && o.maxiter >= ample;
if is_ample
    [~, ~, info] = nearsys.learn(X, Y, U, options{:});
end
if ~is_ample || info.iterations > o.maxiter
    [~, ~, info] = nearsys.learn(X, Y, U, options{:}, 'MaxIter', o.maxiter);
end
if isequal(o.graphic, 1)
    nearsys.plot(info);
end
end
