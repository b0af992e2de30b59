function seconds = product_time(n)
%PRODUCT_TIME The least time that the host takes for a product of order N.
A = noise(n, n, 1);
seconds = min(arrayfun(@(k) timed(@() A * A, 1), 1:20));
end
