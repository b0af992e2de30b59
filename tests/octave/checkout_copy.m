function [folder, removal] = checkout_copy()
%CHECKOUT_COPY What nearsys_build needs of the checkout, not yet built, in a temporary folder.
[folder, removal] = temporary_folder();
copyfile(project('matlab'), folder);
copyfile(project('include'), folder);
delete(fullfile(folder, 'matlab', 'nearsys_mex.mex'));
end
