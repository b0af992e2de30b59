function throw(problem)
%THROW A mock that raises what Octave's mexCallMATLABWithTrap returns in place of an MException.
error('mock:thrown', '%s', problem.message);
end
