"""One call of the library, from its options to its results."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ._arrays import Arena
from ._errors import NotVerifiedWarning, TooLargeError, failure, input_warnings, warn
from ._library import CData, ffi, initialised, lib
from ._options import Options
from ._records import Record, read_results

Result = TypeVar("Result", bound=Record)


class Call(Arena):
    """Holds the arguments of a C function for as long as it runs, which may be beyond Ctrl-C.

    `inputs` are the caller's own arguments, whose dtypes set the default precision.
    """

    def __init__(self, function: str, options: Mapping[str, Any], *inputs: object) -> None:
        super().__init__()
        self._options = Options(function, options, inputs)
        self._info = initialised("nearsys_info")
        self._code = lib.NEARSYS_INTERNAL
        self._results = Record()

    @property
    def options(self) -> CData:
        """The `nearsys_options *`."""
        return self._options.struct

    def need_pages(self, frequencies: int) -> None:
        """Refuses an option whose pages are not one for each frequency."""
        self._options.need_pages(frequencies)

    def run(
        self, kind: type[Result], function: Callable[..., int], *arguments: CData, proof: str = ""
    ) -> Result:
        """Calls `function(*arguments, info, details)`, raises its error and gives its warnings.

        `proof` has the letters of the matrices that are None in the result if there is no proof.
        """
        watch = self._options.watch
        watch.run(lambda: self._work(function, arguments, proof))
        if self._code != lib.NEARSYS_OK:
            raise failure(self._code, self._info)
        info = kind(self._results)
        for category, sentence in input_warnings(self._info):
            warn(category, sentence)
        if "status" not in info:
            return info
        outcome = f"{info.message} Reached {info.distance:.9g} in {info.time:.3g} s."
        watch.close(info.get("stages", []), outcome)
        if not info.verified:
            doubt = f"the result of method {info.method!r} is not verified. {info.message}"
            warn(NotVerifiedWarning, doubt)
        return info

    def _work(self, function: Callable[..., int], arguments: tuple[CData, ...], proof: str) -> None:
        details = ffi.new("nearsys_details **")
        self._code = function(*arguments, self._info, details)
        lib.nearsys_info_use_keywords(self._info)
        try:
            if self._code == lib.NEARSYS_OK and not self._options.watch.stopped:
                self._results = read_results(self._info, details[0], proof)
        except MemoryError:
            raise TooLargeError("the result needs more memory than can be had") from None
        finally:
            lib.nearsys_details_free(details[0])
