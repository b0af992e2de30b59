"""What describes the project to other tools agrees with the project."""

import json
import re
import runpy
from pathlib import Path

import nearsys
from nearsys._library import lib

ROOT = Path(__file__).parents[2]
SIGNATURES = ROOT / "matlab" / "functionSignatures.json"


def read(*path):
    return ROOT.joinpath(*path).read_text("utf-8")


def test_matlabs_signatures_are_current():
    generator = runpy.run_path(str(ROOT / "packaging" / "signatures.py"))
    assert read(SIGNATURES) == generator["signatures"](), "run `make header`"


def test_matlabs_signatures_have_the_options_that_the_library_takes():
    names = set(re.findall(r'^ +\w+ "(\w+)" \{$', read("src/model/options/table.rs"), re.M))
    signatures = json.loads(read(SIGNATURES))
    functions = {path.stem for path in (ROOT / "matlab" / "+nearsys").glob("*.m")}
    for function in functions - {"forecast", "plot", "region"}:
        inputs = signatures[f"nearsys.{function}"]["inputs"]
        listed = {argument["name"] for argument in inputs if argument["kind"] == "namevalue"}
        taken = {n for n in names if lib.nearsys_option_applies(function.encode(), n.encode())}
        assert listed == taken | {"Display"}


def test_contents_lists_every_matlab_function():
    listed = set(re.findall(r"^%   (\S+) +- ", read("matlab/Contents.m"), re.M))
    plain = {path.stem for path in (ROOT / "matlab").glob("*.m")} - {"Contents", "nearsys_mex"}
    package = {f"nearsys.{path.stem}" for path in (ROOT / "matlab" / "+nearsys").glob("*.m")}
    assert plain | package <= listed


def test_every_file_that_names_the_version_has_the_librarys():
    version = re.escape(nearsys.__version__)
    assert re.search(rf"^version: {version}$", read("CITATION.cff"), re.M)
    assert re.search(rf"^% Version {version} ", read("matlab/Contents.m"), re.M)
    assert re.search(rf"^## {version}$", read("CHANGELOG.md"), re.M)
