"""Runs a C function on a thread of its own, while the caller's shows progress and takes Ctrl-C.

Python raises KeyboardInterrupt only between its own instructions, and some steps of a solve, such
as one large eigenproblem, do not look up for many seconds. The library never calls into Python, so
a solve that is left running does no harm when the interpreter exits.
"""

import math
import sys
import threading
import time
from collections.abc import Callable, Sequence

from ._library import CData, ffi
from ._records import Stage

DISPLAYS = ("auto", "off", "iter")
# Seconds between looks at the progress, which is how often the library reports it.
_POLL = 0.05
# Seconds for which display="auto" stays quiet.
_QUIET_TIME = 2.0
# Lines come at growing intervals, up to this many seconds.
_LONGEST_PAUSE = 5.0
# Seconds that Ctrl-C waits for the solve. After that it is left to end at its next callback.
_GRACE = 0.25


def _say(line: str) -> None:
    if sys.stderr is not None:
        print(line, file=sys.stderr, flush=True)


class Watch:
    """The state that a running solve shares with its caller."""

    def __init__(self) -> None:
        self.display = "auto"
        #: The `nearsys_watch *` that the solve writes its progress to.
        self.shared: CData = ffi.new("nearsys_watch *", {"distance": math.inf})
        self._printed = False
        self._next_line = 0.0

    @property
    def stopped(self) -> bool:
        """Whether the caller has given up on the solve."""
        return bool(self.shared.stop)

    def run(self, work: Callable[[], None]) -> None:
        """Returns when `work` has, and raises what it raises."""
        done = threading.Event()
        failures: list[BaseException] = []
        worker = threading.Thread(
            target=_work, args=(work, done, failures), name="nearsys", daemon=True
        )
        began = time.monotonic()
        try:
            try:
                worker.start()
            except RuntimeError:  # No thread can be had, as while the interpreter exits.
                worker.run()
            while not done.wait(_POLL):
                self._show(time.monotonic() - began)
        except BaseException:
            self.shared.stop = 1
            if worker.is_alive():
                done.wait(_GRACE)
            raise
        if failures:
            raise failures.pop()

    def _show(self, seconds: float) -> None:
        is_shown = self.display == "iter" or (self.display == "auto" and seconds >= _QUIET_TIME)
        if not is_shown or seconds < self._next_line:
            return
        if not self._printed:
            _say(f"{'seconds':>10} {'iterations':>12} {'best so far':>16}")
        self._printed = True
        self._next_line = seconds + min(seconds / 2, _LONGEST_PAUSE)
        _say(f"{seconds:10.2f} {self.shared.iterations:12} {_shown(self.shared.distance)}")

    def close(self, stages: Sequence[Stage], outcome: str) -> None:
        """Ends the table, if there is one."""
        if self.display == "iter" and stages:
            _say(f"{'stage':22} {'status':13} {'best after it':>16} {'seconds':>10}")
            for row in stages:
                _say(f"{row.name:22} {row.status:13} {_shown(row.distance)} {row.time:10.4f}")
        if self._printed or self.display == "iter":
            _say(outcome)


def _shown(distance: float) -> str:
    return f"{distance:16.9g}" if math.isfinite(distance) else f"{'none yet':>16}"


def _work(work: Callable[[], None], done: threading.Event, failures: list[BaseException]) -> None:
    try:
        work()
    except BaseException as failure:
        failures.append(failure)
    finally:
        done.set()
