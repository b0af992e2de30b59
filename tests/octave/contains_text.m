function found = contains_text(text, words)
%CONTAINS_TEXT Whether the words occur in the text.
found = ~isempty(strfind(text, words));
end
