function table = dynamic_symbols(file)
%DYNAMIC_SYMBOLS The symbols that a shared object exports and imports, with their versions.
setenv('NEARSYS_FILE', file);
[status, table] = system('objdump -T "$NEARSYS_FILE"');
assert(status == 0, 'objdump failed');
end
