function info = learned(X, Y, U, values)
%LEARNED The two learnSOCmodel functions, as a call of nearsys.learn.

o = nearsys.internal.settings(values, 'maxiter', Inf, 'astab', 0, 'timemax', [], ...
                              'display', [], 'graphic', 0);
shown = 'auto';
if ~isempty(o.display)
    shown = nearsys.internal.pick('display', o.display, 0, {'off', 'iter'});
end
if isequal(o.maxiter, Inf)
    o.maxiter = [];
end
[~, ~, info] = nearsys.learn(X, Y, U, 'MaxIter', o.maxiter, 'Margin', o.astab, ...
                             'MaxTime', o.timemax, 'Display', shown);
if isequal(o.graphic, 1)
    nearsys.plot(info);
end
end
