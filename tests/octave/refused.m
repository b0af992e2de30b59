function refused(call, kind, words)
%REFUSED Fail unless the call raises nearsys:kind with these words in its message.
try
    call();
catch problem
    assert(strcmp(problem.identifier, ['nearsys:' kind]) && contains_text(problem.message, words), ...
           '%s raised %s: %s', func2str(call), problem.identifier, problem.message);
    return
end
error('%s raised nothing', func2str(call));
end
