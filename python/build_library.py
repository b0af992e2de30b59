"""The build hook: puts the shared library, and the declarations of its header, into the package."""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import cffi
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SHARED_SUFFIXES = (".so", ".dylib", ".dll")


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
    # Writing into a library that is loaded would crash the process that has it.
    copy.unlink(missing_ok=True)
    shutil.copy(library, copy)
    return [module, copy]


class LibraryHook(BuildHookInterface):
    def initialize(self, version, build_data):
        root = Path(self.root)
        for path in place(compile_library(root), root):
            build_data["artifacts"].append(path.relative_to(root).as_posix())
        # The library does not link to Python, so one wheel serves every version of it.
        platform = re.sub(r"[-.]", "_", sysconfig.get_platform())
        build_data["tag"] = f"py3-none-{platform}"
        build_data["pure_python"] = False
