function [X, trace] = plain_fgm(A, seconds)
%PLAIN_FGM Gillis and Sharma's fast gradient method on (J - R)*Q, in plain Octave.
%   TRACE has a row of seconds and distance for each iteration. The restart, the ten step lengths
%   and the balancing of the two factors follow their paper.
began = tic;
here = {dissipative_part(A), eye(size(A))};
lead = here;
trace = zeros(1e6, 2);
trace(1, :) = [toc(began), norm(A - here{1}, 'fro')];
alpha = 0.1;
k = 1;
while toc(began) < seconds
    if mod(k, 10) == 1
        norms = cellfun(@norm, here);
        ratio = sqrt(norms(2) / norms(1));
        here = {here{1} * ratio, here{2} / ratio};
        lead = {lead{1} * ratio, lead{2} / ratio};
    end
    misfit = (lead{1} * lead{2} - A) / prod(norms);
    slopes = {misfit * lead{2}, lead{1}' * misfit};
    for shrink = 1.5 .^ (0:9)
        next = {dissipative_part(lead{1} - slopes{1} / shrink), definite_part(lead{2} - slopes{2} / shrink)};
        distance = norm(next{1} * next{2} - A, 'fro');
        improved = distance <= trace(k, 2);
        if improved
            break
        end
    end
    if improved
        later = alpha * (sqrt(alpha^2 + 4) - alpha) / 2;
        beta = alpha * (1 - alpha) / (alpha^2 + later);
        lead = {(1 + beta) * next{1} - beta * here{1}, (1 + beta) * next{2} - beta * here{2}};
        here = next;
        alpha = later;
    else
        lead = here;
        alpha = 0.1;
    end
    trace(k + 1, :) = [toc(began), min(distance, trace(k, 2))];
    k = k + 1;
end
X = here{1} * here{2};
trace = trace(1:k, :);
end

function W = dissipative_part(M)
W = M - definite_part(M);
end

function P = definite_part(M)
[V, D] = eig(0.5 * (M + M'));
P = V * max(D, 0) * V';
end
