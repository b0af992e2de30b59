function canvas = hidden_figure()
%HIDDEN_FIGURE A new current figure that needs no display.
warning('off', 'Octave:gnuplot-graphics');
graphics_toolkit('gnuplot');
canvas = figure('Visible', 'off');
end
