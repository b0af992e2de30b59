function result = nearsys_mex(varargin) %#ok<STOUT>
%NEARSYS_MEX The compiled gateway behind every nearsys function.
%   It is internal. This file runs only if the gateway has not been built.
%
%   See also nearsys_build, nearsys.stable.

error('nearsys:build', 'nearsys is not built yet: run "make", or nearsys_build in MATLAB');
end
