function [Z, U] = two_filters(count, phase)
%TWO_FILTERS A recording of the model with A = diag([0.5 -0.25]) and B = [1; 2].
U = sin((1:count).^2 + phase);
Z = [filter([0 1], [1 -0.5], U); filter([0 2], [1 0.25], U)];
end
