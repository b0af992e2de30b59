function path = project(varargin)
%PROJECT A path under the root of the project.
path = fullfile(fileparts(fileparts(fileparts(mfilename('fullpath')))), varargin{:});
end
