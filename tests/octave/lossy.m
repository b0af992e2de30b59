function sys = lossy()
%LOSSY A stable system with one port that is not passive.
sys = struct('A', [-0.1 1; -1 -0.1], 'B', [1; 0], 'C', [1 0.5], 'D', -0.1);
end
