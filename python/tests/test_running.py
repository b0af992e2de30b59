"""Progress, Ctrl-C and threads."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import nearsys
from nearsys import _progress

HARD = np.triu(np.ones((40, 40)), -1)
ENDLESS = {"method": "fgm", "tolerance": 0, "max_iter": np.inf, "threads": 1}
# Seconds after which a test that waits has failed.
PATIENCE = 60

INTERRUPTED = """
import threading
import numpy as np
import nearsys
try:
    nearsys.stable(np.triu(np.ones((40, 40)), -1), method="fgm", tolerance=0, max_iter=np.inf,
                   max_time=np.inf, threads=1, display="iter")
except KeyboardInterrupt:
    for thread in set(threading.enumerate()) - {threading.current_thread()}:
        thread.join()
    print("interrupted, then", nearsys.stable([[1]])[1].status)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="a child cannot be sent SIGINT")
def test_ctrl_c_ends_an_endless_solve_and_its_thread():
    with subprocess.Popen(
        [sys.executable, "-c", INTERRUPTED],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A job in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        try:
            assert "best so far" in child.stderr.readline()
            child.send_signal(signal.SIGINT)
            output, _ = child.communicate(timeout=PATIENCE)
        finally:
            child.kill()
    assert output == "interrupted, then converged\n"


def test_ctrl_c_does_not_wait_for_a_step_that_never_calls_back(monkeypatch):
    def interrupt(line):
        raise KeyboardInterrupt

    monkeypatch.setattr(_progress, "_say", interrupt)
    watch = _progress.Watch()
    watch.display = "iter"
    release, finished = threading.Event(), []
    with pytest.raises(KeyboardInterrupt):
        watch.run(lambda: finished.append(release.wait(PATIENCE)))
    assert watch.stopped
    assert not finished
    release.set()


@pytest.mark.parametrize(("display", "quiet_time"), [("iter", PATIENCE), ("auto", 0)])
def test_progress_is_shown(display, quiet_time, capsys, monkeypatch):
    monkeypatch.setattr(_progress, "_QUIET_TIME", quiet_time)
    _, info = nearsys.stable(HARD, max_time=0.5, display=display, **ENDLESS)
    lines = capsys.readouterr().err.splitlines()
    assert lines[0].split()[:2] == ["seconds", "iterations"]
    assert lines[-1].startswith(info.message)
    assert info.status == "timeLimit"


@pytest.mark.parametrize(("display", "quiet_time"), [("off", 0), ("auto", PATIENCE)])
def test_progress_is_not_shown(display, quiet_time, capsys, monkeypatch):
    monkeypatch.setattr(_progress, "_QUIET_TIME", quiet_time)
    nearsys.stable(HARD, max_time=0.2, display=display, **ENDLESS)
    assert capsys.readouterr() == ("", "")


def test_calls_from_several_threads_agree_with_one():
    def solve(seed):
        A = np.random.default_rng(seed).normal(size=(4, 4))
        return nearsys.stable(A, threads=1, starts=1, max_iter=50, display="off")[0]

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(solve, range(4)))
    assert_array_equal(together, [solve(seed) for seed in range(4)])
