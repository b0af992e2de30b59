"""The examples in the docstrings, in the manual and in examples/ run."""

import doctest
import re
import runpy
import subprocess
import sys
from importlib import metadata, resources
from pathlib import Path

import numpy as np
import pytest

import nearsys

ROOT = Path(__file__).parents[2]
FUNCTIONS = [name for name in nearsys.__all__ if name.islower()]


def test_every_matlab_function_is_here():
    assert {path.stem for path in ROOT.glob("matlab/+nearsys/*.m")} == set(FUNCTIONS)


@pytest.mark.parametrize("name", ["nearsys", "Record", *FUNCTIONS])
def test_the_example_in_the_docstring_runs(name):
    text = getattr(nearsys, name, nearsys).__doc__
    test = doctest.DocTestParser().get_doctest(text, {"nearsys": nearsys, "np": np}, name, None, 0)
    result = doctest.DocTestRunner().run(test)
    assert result.attempted > 0
    assert result.failed == 0


@pytest.mark.filterwarnings("ignore:The fitted network is passive")
def test_the_examples_in_the_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    assert blocks
    exec("\n".join(blocks), {})


@pytest.mark.filterwarnings("ignore:The fitted network is passive", "ignore:.*non-interactive")
@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_the_example_script_runs(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


def test_a_solve_imports_no_optional_package():
    code = "import nearsys, sys; nearsys.stable([[1]]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numpy" in loaded
    assert {"control", "matplotlib", "pandas", "scipy", "skrf"}.isdisjoint(loaded)


def test_the_installed_package_is_typed_and_has_the_version_of_its_library():
    assert resources.files("nearsys").joinpath("py.typed").is_file()
    assert metadata.version("nearsys") == nearsys.__version__
