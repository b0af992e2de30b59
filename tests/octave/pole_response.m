function G = pole_response(fit, w)
%POLE_RESPONSE The response of poles and residues, a page for each frequency.
terms = reshape(fit.residues, [], numel(fit.poles)) * (1 ./ (1i * w - fit.poles(:)));
G = reshape(terms + fit.D(:), [size(fit.D), numel(w)]);
end
