function A = noise(rows, columns, seed)
%NOISE Seeded uniform entries of unit variance.
rand('twister', seed);
A = sqrt(12) * (rand(rows, columns) - 0.5);
end
