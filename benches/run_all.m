%RUN_ALL Run the benchmarks. Every figure is a ratio of two measurements from this run.
%   The environment variable BENCH, such as 'sooner threads', picks some of them. The Schur-form
%   benchmark uses Noferini and Poloni's code and Manopt if they are on the path.
here = fileparts(mfilename('fullpath'));
addpath(here, fullfile(fileparts(here), 'matlab'));
names = regexp(getenv('BENCH'), '\w+', 'match');
if isempty(names)
    names = {'usual', 'orders', 'regret', 'sooner', 'schur', 'condition', 'large', 'structure', ...
             'threads', 'memory', 'scaling', 'problems', 'systems', 'passivity', 'circuits', 'ports', 'rational', ...
             'samples', 'forecasts', 'recordings', 'statespace', 'radius'};
end
fprintf('%s\n', version('-blas'));
for name = names
    fprintf('\n== %s\n', name{1});
    feval(['bench_' name{1}]);
end
