"""The shared library, and its names as Python spells them."""

import re
import sys
from pathlib import Path
from typing import Any, TypeAlias

from nearsys._declarations import ffi as _ffi

#: A pointer or a struct of cffi.
CData: TypeAlias = Any

_SUFFIXES = {"win32": ".dll", "darwin": ".dylib"}

ffi: Any = _ffi
lib: Any = ffi.dlopen(
    str(Path(__file__).with_name("libnearsys" + _SUFFIXES.get(sys.platform, ".so"))),
    # A solve may still be running when the interpreter lets go of the library.
    _ffi.RTLD_NOW | getattr(_ffi, "RTLD_NODELETE", 0),
)


def text(characters: CData) -> str:
    """A C string as text."""
    return str(ffi.string(characters).decode(errors="replace"))


def initialised(struct: str, *arguments: CData) -> CData:
    """A new struct of a type that begins with its size, filled by its `_init` function."""
    pointer = ffi.new(f"{struct} *")
    getattr(lib, f"{struct}_init")(pointer, ffi.sizeof(struct), *arguments)
    return pointer


def constant_name(enum: str, value: int) -> str:
    """The name of a value of an enum, such as "TIME_LIMIT"."""
    return str(ffi.string(ffi.cast(enum, value))).removeprefix("NEARSYS_")


def snake_case(name: str) -> str:
    """max_time for MaxTime and lower_bound for lowerBound. A matrix's letter keeps its case."""
    if len(name) == 1:
        return name
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
