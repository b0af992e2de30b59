"""Usage, from the project's root: packaging/release.py BUILD_FOLDER [TARGET...]

Fills BUILD_FOLDER/dist with what a release page holds. `make release` runs it with its tools.
Without TARGET it builds each target that Rust has a standard library for, and names the others.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path.cwd()
VERSION = re.findall(r'^version = "(.*)"', (ROOT / "Cargo.toml").read_text("utf-8"), re.M)[0]
STEM = f"nearsys-{VERSION}"
# The glibc of manylinux2014, and the first macOS for both processors.
OLDEST_GLIBC = "2.17"
OLDEST_MACOS = "11.0"


@dataclass(frozen=True)
class Target:
    triple: str
    #: The system and the processor, as `uname` spells them.
    system: str
    machine: str
    wheel_platform: str
    has_matlab: bool = True

    @property
    def shared_library(self) -> str:
        names = {"Linux": "libnearsys.so", "Darwin": "libnearsys.dylib", "Windows": "nearsys.dll"}
        return names[self.system]

    @property
    def system_libraries(self) -> str:
        """What a program that links the static library needs too."""
        return {
            "Linux": "-lpthread -ldl -lm -lrt",
            "Darwin": "-liconv",
            "Windows": "-lkernel32 -lntdll -luserenv -lws2_32 -ldbghelp",
        }[self.system]


def manylinux(machine: str) -> str:
    return f"manylinux_2_17_{machine}.manylinux2014_{machine}"


TARGETS = [
    Target("x86_64-unknown-linux-gnu", "Linux", "x86_64", manylinux("x86_64")),
    Target("aarch64-unknown-linux-gnu", "Linux", "aarch64", manylinux("aarch64"), has_matlab=False),
    Target("x86_64-apple-darwin", "Darwin", "x86_64", "macosx_11_0_x86_64"),
    Target("aarch64-apple-darwin", "Darwin", "arm64", "macosx_11_0_arm64"),
    Target("x86_64-pc-windows-gnu", "Windows", "x86_64", "win_amd64"),
]


def run(*command: str | Path, **variables: str) -> None:
    subprocess.run(command, env=os.environ | variables, check=True)


def run_module(*command: str | Path, **variables: str) -> None:
    run(sys.executable, "-m", *command, **variables)


def standard_library(target: Target) -> list[str] | None:
    """Cargo's flags for the standard library of `target`; None if it cannot be had."""
    command = [os.environ.get("RUSTC", "rustc"), "--print", "sysroot"]
    libraries = Path(subprocess.check_output(command, text=True).strip()) / "lib" / "rustlib"
    if (libraries / target.triple / "lib").is_dir():
        return []
    # Some distributions of Rust have no library for Windows, but do have its source.
    if target.system == "Windows" and (libraries / "src" / "rust" / "library").is_dir():
        return ["-Zbuild-std=std,panic_unwind"]
    return None


def compile_libraries(target: Target, flags: list[str], work: Path) -> Path:
    """Builds the static and the shared library, and returns their folder."""
    rust_flags = [f"--remap-path-prefix={Path.home()}=~", f"--remap-path-prefix={ROOT}={STEM}"]
    if target.system == "Darwin":
        name = f"@rpath/libnearsys.{VERSION.split('.')[0]}.dylib"
        rust_flags.append(f"-Clink-arg=-Wl,-install_name,{name}")
    suffix = f".{OLDEST_GLIBC}" if target.system == "Linux" else ""
    run(
        *("cargo-zigbuild", "zigbuild", "--release", "--locked", "--lib", *flags),
        *("--target", target.triple + suffix, "--target-dir", work / "cargo"),
        CARGO_ENCODED_RUSTFLAGS="\x1f".join(rust_flags),
        CARGO_INCREMENTAL="0",
        CARGO_ZIGBUILD_PYTHON_PATH=sys.executable,
        MACOSX_DEPLOYMENT_TARGET=OLDEST_MACOS,
        **({"RUSTC_BOOTSTRAP": "1"} if flags else {}),
    )
    built = work / "cargo" / target.triple / "release"
    if target.system == "Windows":
        write_import_library(built)
    return built


def write_import_library(built: Path) -> None:
    """One that both Visual Studio and MinGW read, for the functions of the header."""
    header = re.sub(r"/\*.*?\*/", "", (ROOT / "include/nearsys.h").read_text("utf-8"), flags=re.S)
    names = sorted(set(re.findall(r"\b(nearsys_\w+)\((?!\*)", header)))
    definitions = built / "nearsys.def"
    definitions.write_text("\n".join(["LIBRARY nearsys.dll", "EXPORTS", *names, ""]), "utf-8")
    library = built / "nearsys.lib"
    run_module("ziglang", "dlltool", "-m", "i386:x86-64", "-d", definitions, "-l", library)


def source_distribution(dist: Path, stage: Path) -> Path:
    """Makes the sdist, and returns it unpacked. The wheels are built from that."""
    run_module("build", "--sdist", "--outdir", dist, ROOT)
    with tarfile.open(dist / f"{STEM}.tar.gz") as archive:
        archive.extractall(stage / "sdist", filter="data")
    return stage / "sdist" / STEM


def wheel(target: Target, built: Path, source: Path, dist: Path) -> None:
    run_module(
        *("build", "--wheel", "--outdir", dist, source),
        NEARSYS_SHARED_LIBRARY=str(built / target.shared_library),
        NEARSYS_WHEEL_PLATFORM=target.wheel_platform,
    )
    if target.system == "Linux" and sys.platform == "linux":
        path = dist / f"{STEM}-py3-none-{target.wheel_platform}.whl"
        command = [sys.executable, "-m", "auditwheel", "show", str(path)]
        verdict = " ".join(subprocess.check_output(command, text=True).split())
        if f'tag: "manylinux_2_17_{target.machine}"' not in verdict:
            sys.exit(verdict)


def c_archive(target: Target, built: Path, stage: Path, dist: Path) -> None:
    name = f"{STEM}-c-{target.triple}"
    arguments = [built, VERSION, target.system_libraries, stage / name, ""]
    run("packaging/install", *arguments, ARCHIVE_FOR=target.system)
    shutil.copy(ROOT / "LICENSE", stage / name)
    shutil.make_archive(
        str(dist / name), "zip" if target.system == "Windows" else "gztar", stage, name
    )


def octave_package(target: Target, built: Path, dist: Path) -> None:
    package = dist / f"{STEM}-{target.system}-{target.machine}.tar.gz"
    run("octave/assemble", built / "libnearsys.a", VERSION, package)


def matlab_toolbox(libraries: dict[Target, Path], stage: Path, dist: Path) -> None:
    """The folders `matlab` and `include` of a checkout, and what nearsys_build links in `lib`."""
    toolbox = stage / STEM
    shutil.copytree(ROOT / "matlab", toolbox / "matlab", ignore=shutil.ignore_patterns("*.mex*"))
    shutil.copytree(
        ROOT / "examples", toolbox / "examples", ignore=shutil.ignore_patterns("*.[cpr]*")
    )
    for folder in ("include", "docs"):
        shutil.copytree(ROOT / folder, toolbox / folder)
    for file in ("LICENSE", "README.md", "CHANGELOG.md"):
        shutil.copy(ROOT / file, toolbox)
    for target, built in libraries.items():
        folder = toolbox / "lib" / target.triple
        folder.mkdir(parents=True)
        if target.system == "Windows":
            shutil.copy(built / "nearsys.dll", folder)
            shutil.copy(built / "nearsys.lib", folder)
        else:
            shutil.copy(built / "libnearsys.a", folder)
            (folder / "system-libraries.txt").write_text(target.system_libraries + "\n", "utf-8")
    shutil.make_archive(str(dist / f"{STEM}-matlab"), "zip", stage, STEM)


def write_checksums(dist: Path) -> None:
    files = sorted(dist.iterdir())
    lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files]
    (dist / "SHA256SUMS").write_text("".join(lines), "utf-8")


def main(build: Path, wanted: list[str]) -> None:
    triples = [target.triple for target in TARGETS]
    if not set(wanted) <= set(triples):
        sys.exit(f"Choose the targets from {', '.join(triples)}.")
    work, dist = build / "releases", build / "dist"
    libraries, left_out = {}, []
    for target in TARGETS:
        if wanted and target.triple not in wanted:
            left_out.append(f"{target.triple}, which was not asked for")
        elif (flags := standard_library(target)) is None:
            left_out.append(f"{target.triple}: `rustup target add {target.triple}` installs it")
        else:
            libraries[target] = compile_libraries(target, flags, work)
    if not libraries:
        sys.exit("\n".join(["No target can be built.", *left_out]))

    stage = work / "stage"
    for folder in (stage, dist):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
    source = source_distribution(dist, stage)
    for target, built in libraries.items():
        wheel(target, built, source, dist)
        c_archive(target, built, stage, dist)
        if target.system != "Windows":
            octave_package(target, built, dist)
    run_module("twine", "check", "--strict", dist / f"{STEM}.tar.gz", *dist.glob("*.whl"))
    matlab_toolbox({key: built for key, built in libraries.items() if key.has_matlab}, stage, dist)
    write_checksums(dist)
    print(f"{dist} holds:", *sorted(file.name for file in dist.iterdir()), sep="\n  ")
    for reason in left_out:
        print(f"Left out {reason}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
