function table = spice(circuit, analysis, signals)
%SPICE The table of these signals that ngspice gives for one analysis of a circuit.
[folder, cleanup] = temporary_folder(); %#ok<ASGLU>
file = fopen(fullfile(folder, 'deck.cir'), 'w');
fprintf(file, 'test\n%s.control\nset numdgt=15\n%s\nwrdata table.txt %s\nquit\n.endc\n.end\n', circuit, analysis, signals);
fclose(file);
[status, output] = system(sprintf('cd "%s" && ngspice -b deck.cir 2>&1', folder));
assert(status == 0, '%s', output);
table = load(fullfile(folder, 'table.txt'));
end
