function [folder, removal] = mock_checkout()
%MOCK_CHECKOUT A copy of the checkout whose nearsys_build takes Octave for MATLAB.
[folder, removal] = checkout_copy();
copyfile(project('tests', 'octave', 'mock_matlab', '*'), fullfile(folder, 'matlab'));
end
