"""The names of options, from the library's table."""

import re
from collections.abc import Mapping
from typing import Any

from ._errors import BadOptionError
from ._library import CData, ffi, initialised, lib, snake_case, text


def _look_up(function: str, word: str) -> tuple[CData, str]:
    """The `nearsys_option` of this word; or NULL, and why there is none."""
    found = ffi.new("nearsys_option **")
    info = initialised("nearsys_info")
    lib.nearsys_option_find(function.encode(), word.encode(errors="replace"), found, info)
    return found[0], text(info.message)


def find_option(function: str, word: str) -> CData:
    """The `nearsys_option` that a keyword of this function names."""
    option, reason = _look_up(function, word)
    if option == ffi.NULL:
        raise BadOptionError(with_keywords(reason))
    return option


def given_options(function: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are not None, each under its name in snake case."""
    options = {}
    for word, value in keywords.items():
        name = snake_case(text(find_option(function, word).name))
        if value is not None:
            options[name] = value
    return options


def _keyword(match: re.Match[str]) -> str:
    word = match[0]
    option, _ = _look_up("", word)
    is_option = option != ffi.NULL and text(option.name) == word
    return snake_case(word) if is_option else word


def with_keywords(message: str) -> str:
    """A message of the library, which spells options as MATLAB does, with them as keywords."""
    message = re.sub(r"'([A-Z][a-z]\w*)', (?='[a-z]|\d)", r"\1=", message)
    return re.sub(r"\b[A-Z][a-z]\w*", _keyword, message)
