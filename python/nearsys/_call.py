"""One call of the library, from its options to its results."""

from collections.abc import Callable, Mapping
from typing import Any

from ._arrays import Arena
from ._errors import NotVerifiedWarning, TooLargeError, error_class, input_warnings, warn
from ._library import CData, ffi, initialised, lib, text
from ._names import with_keywords
from ._options import Options
from ._records import Info, read_results


class Call(Arena):
    """Holds the arguments of a C function for as long as it runs, which may be beyond Ctrl-C."""

    def __init__(self, function: str, options: Mapping[str, Any]) -> None:
        super().__init__()
        self._options = Options(function, options)
        self._info = initialised("nearsys_info")
        self._code = lib.NEARSYS_INTERNAL
        self._results = Info()

    @property
    def options(self) -> CData:
        """The `nearsys_options *`."""
        return self._options.struct

    def run(self, function: Callable[..., int], *arguments: CData, proof: str = "") -> Info:
        """Calls `function(*arguments, info, details)`, raises its error and gives its warnings.

        `proof` has the letters of the matrices that are None in the result if there is no proof.
        """
        watch = self._options.watch
        watch.run(lambda: self._work(function, arguments, proof))
        if self._code != lib.NEARSYS_OK:
            raise error_class(self._code)(with_keywords(text(self._info.message)))
        info = self._results
        for category, sentence in input_warnings(self._info):
            warn(category, with_keywords(sentence))
        if "status" not in info:
            return info
        watch.close(f"{info.message} Reached {info.distance:.9g} in {info.time:.3g} s.")
        if not info.verified:
            doubt = f"the result of method {info.method!r} is not verified. {info.message}"
            warn(NotVerifiedWarning, doubt)
        return info

    def _work(self, function: Callable[..., int], arguments: tuple[CData, ...], proof: str) -> None:
        details = ffi.new("nearsys_details **")
        self._code = function(*arguments, self._info, details)
        try:
            if self._code == lib.NEARSYS_OK and not self._options.watch.stopped:
                self._results = read_results(self._info, details[0], proof)
        except MemoryError:
            raise TooLargeError("the result needs more memory than can be had") from None
        finally:
            lib.nearsys_details_free(details[0])
