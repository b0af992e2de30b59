function run_example(example_code, example_name)
%RUN_EXAMPLE Run code from the manual in a workspace and a figure of its own.
example_canvas = hidden_figure();
example_cleanup = onCleanup(@() close(example_canvas));
try
    eval(example_code);
catch problem
    error('the example of %s failed: %s', example_name, problem.message);
end
end
