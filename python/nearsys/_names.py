"""The names of options, from the library's table."""

from collections.abc import Mapping
from typing import Any

from ._errors import failure
from ._library import CData, ffi, initialised, lib, snake_case, text


def find_option(function: str, word: str) -> CData:
    """The `nearsys_option` that a keyword of this function names."""
    found = ffi.new("nearsys_option **")
    info = initialised("nearsys_info")
    code = lib.nearsys_option_find(function.encode(), word.encode(errors="replace"), found, info)
    if code != lib.NEARSYS_OK:
        lib.nearsys_info_use_keywords(info)
        raise failure(code, info)
    return found[0]


def given_options(function: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are not None, each under its name in snake case."""
    options = {}
    for word, value in keywords.items():
        name = snake_case(text(find_option(function, word).name))
        if value is not None:
            options[name] = value
    return options
