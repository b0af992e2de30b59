"""The build hook: puts the shared library, and the declarations of its header, into the package."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import cffi
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SHARED_SUFFIXES = (".so", ".dylib", ".dll")
OLDEST_MACOS = "11.0"


def compile_library(root: Path) -> Path:
    """Builds as `make` does, so that neither compiles again what the other has."""
    cargo = shutil.which(os.environ.get("CARGO", "cargo"))
    cargo = cargo or shutil.which("cargo", path=Path.home() / ".cargo" / "bin")
    if cargo is None:
        raise RuntimeError("nearsys needs Rust, which https://rustup.rs installs.")
    command = [cargo, "build", "--release", "--locked", "--message-format=json-render-diagnostics"]
    output = subprocess.run(command, cwd=root, stdout=subprocess.PIPE, check=True).stdout
    for line in output.splitlines():
        message = json.loads(line)
        if message["reason"] != "compiler-artifact" or message["target"]["name"] != "nearsys":
            continue
        for name in message["filenames"]:
            if name.endswith(SHARED_SUFFIXES):
                return Path(name)
    raise RuntimeError("Cargo built no shared library for this target.")


def declarations(header: str) -> str:
    """The header without the directives that cffi cannot read: all but defined numbers."""
    header = re.sub(r"^#ifdef __cplusplus$.*?^#endif.*?$", "", header, flags=re.M | re.S)
    return re.sub(r"^#(?!define \w+ -?\d+$).*$", "", header, flags=re.M)


def place(library: Path, root: Path) -> list[Path]:
    """Writes the two generated files of the package, and returns their paths."""
    package = root / "python" / "nearsys"
    module = package / "_declarations.py"
    ffi = cffi.FFI()
    ffi.cdef(declarations((root / "include" / "nearsys.h").read_text(encoding="utf-8")))
    ffi.set_source("nearsys._declarations", None)
    ffi.emit_python_code(str(module))

    copy = package / f"libnearsys{library.suffix}"
    # Writing into a library that is loaded would crash the process that has it. One for another
    # system must not stay either.
    for suffix in SHARED_SUFFIXES:
        copy.with_suffix(suffix).unlink(missing_ok=True)
    shutil.copy(library, copy)
    return [module, copy]


def host_platform() -> str:
    """The platform tag of a library that is compiled here, for this interpreter."""
    if sys.platform != "darwin":
        return re.sub(r"[-.]", "_", sysconfig.get_platform())
    # Python's own tag may name two processors and an older system than the library has.
    major = os.environ.setdefault("MACOSX_DEPLOYMENT_TARGET", OLDEST_MACOS).split(".")[0]
    return f"macosx_{max(int(major), int(float(OLDEST_MACOS)))}_0_{platform.machine()}"


class LibraryHook(BuildHookInterface):
    """A release gives a library that it has built, with its platform, in the environment."""

    def initialize(self, version, build_data):
        root = Path(self.root)
        if given := os.environ.get("NEARSYS_SHARED_LIBRARY"):
            tag, library = os.environ["NEARSYS_WHEEL_PLATFORM"], Path(given)
        else:
            tag, library = host_platform(), compile_library(root)
        for path in place(library, root):
            build_data["artifacts"].append(path.relative_to(root).as_posix())
        # The library does not link to Python, so one wheel serves every version of it.
        build_data["tag"] = f"py3-none-{tag}"
        build_data["pure_python"] = False
