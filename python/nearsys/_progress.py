"""Runs a C function on a thread of its own, while the caller's shows progress and takes Ctrl-C.

Python raises KeyboardInterrupt only between its own instructions, and some steps of a solve, such
as one large eigenproblem, do not call back for many seconds.
"""

import math
import sys
import threading
import time
from collections.abc import Callable

from ._library import CData, ffi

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
        self.distance = math.inf
        self.iterations = 0
        self.stopped = False
        self._printed = False
        self._next_line = 0.0

    def run(self, work: Callable[[], None]) -> None:
        """Returns when `work` has, and raises what it raises."""
        done = threading.Event()
        failures: list[BaseException] = []
        worker = threading.Thread(
            target=_work, args=(work, done, failures), name="nearsys", daemon=True
        )
        began = time.monotonic()
        try:
            worker.start()
            while not done.wait(_POLL):
                self._show(time.monotonic() - began)
        except BaseException:
            self.stopped = True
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
        best = f"{self.distance:.9g}" if math.isfinite(self.distance) else "none yet"
        _say(f"{seconds:10.2f} {self.iterations:12} {best:>16}")

    def close(self, outcome: str) -> None:
        """Ends the table, if there is one."""
        if self._printed or self.display == "iter":
            _say(outcome)


def _work(work: Callable[[], None], done: threading.Event, failures: list[BaseException]) -> None:
    try:
        work()
    except BaseException as failure:
        failures.append(failure)
    finally:
        done.set()


def _note_progress(progress: CData, user: CData) -> int:
    watch: Watch = ffi.from_handle(user)
    watch.distance = progress.distance
    watch.iterations = progress.iterations
    return watch.stopped


#: The `nearsys_callback` whose `user` is the handle of a `Watch`.
CALLBACK: CData = ffi.callback("nearsys_callback", _note_progress, error=1)
