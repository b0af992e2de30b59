function [folder, removal] = temporary_folder()
%TEMPORARY_FOLDER A new folder with a space in its name, which lasts as long as REMOVAL.
folder = [tempname() ' x'];
mkdir(folder);
removal = onCleanup(@() remove(folder));
end

function remove(folder)
confirm_recursive_rmdir(false, 'local');
rmdir(folder, 's');
end
