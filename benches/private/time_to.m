function seconds = time_to(solve, outputs, distance)
%TIME_TO The wall time of the shortest whole call SOLVE(MAXTIME) that comes within DISTANCE.
%   It is Inf if a call that ends by itself does not.
for limit = 2e-4 * 1.25 .^ (0:56)
    [seconds, info] = timed(@() solve(limit), outputs);
    if info.distance <= distance
        return
    elseif seconds < limit / 2
        break
    end
end
seconds = Inf;
end
