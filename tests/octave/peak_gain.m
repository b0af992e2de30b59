function gain = peak_gain(G)
%PEAK_GAIN The largest singular value of any page.
gain = max(arrayfun(@(k) norm(G(:, :, k)), 1:size(G, 3)));
end
