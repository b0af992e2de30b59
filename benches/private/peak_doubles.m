function doubles = peak_doubles(solve, outputs)
%PEAK_DOUBLES How far SOLVE() raises the resident memory of this process; NaN except on Linux.
doubles = NaN;
file = fopen('/proc/self/clear_refs', 'w');
if file >= 0
    fprintf(file, '5');
    fclose(file);
    before = kilobytes('VmRSS');
    timed(solve, outputs);
    doubles = (kilobytes('VmHWM') - before) * 1024 / 8;
end
end

function value = kilobytes(field)
value = str2double(regexp(fileread('/proc/self/status'), [field ':\s*(\d+)'], 'tokens', 'once'));
end
