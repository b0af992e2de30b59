"""Prints matlab/functionSignatures.json, from which MATLAB completes the calls of nearsys.

The options come from the table that declares them. `make header` renews the file.
"""

import json
import re
from pathlib import Path

TABLE = Path(__file__).parent.parent / "src" / "model" / "options" / "table.rs"
TEXT = [["char"], ["string", "scalar"]]
NUMBERS = [["numeric"], ["logical"]]
SYSTEM = [["struct", "scalar"], ["ss"], ["tf"], ["zpk"]]
SAMPLES = [["frd"], ["sparameters"]]
RECORDINGS = [*NUMBERS, ["cell"]]
FLAG = [["logical", "scalar"], ["numeric", "scalar"]]

# Each form of a call lists its arguments. A question mark makes one optional.
FORMS = {
    "stable": [{"A": NUMBERS}, {"sys": SYSTEM}],
    "stablepair": [{"E": NUMBERS, "A": NUMBERS}, {"sys": SYSTEM}],
    "stablepoly": [{"p": [["numeric", "vector"]]}],
    "passive": [{"sys": SYSTEM}],
    "feedback": [{"A": NUMBERS, "B": NUMBERS, "C?": NUMBERS}, {"sys": SYSTEM}],
    "learn": [{"X": NUMBERS, "Y": NUMBERS, "U?": NUMBERS}],
    "identify": [{"Z": RECORDINGS, "U?": RECORDINGS}],
    "statespace": [{"Y": RECORDINGS, "U?": RECORDINGS}, {"data": [["iddata"]]}],
    "rational": [{"w": [["numeric", "vector"]], "G": NUMBERS}, {"samples": SAMPLES}],
    "netlist": [{"sys": SYSTEM}],
    "procrustes": [{"A": NUMBERS, "B": NUMBERS}],
    "radius": [{"A": NUMBERS}, {"E": NUMBERS, "A": NUMBERS}, {"sys": SYSTEM}],
    "check": [{"A": NUMBERS}, {"E": NUMBERS, "A": NUMBERS}, {"sys": [*SYSTEM, *SAMPLES]}],
    "forecast": [
        {"model": [["struct"]], "past": NUMBERS, "steps": [["numeric", "scalar"]], "U?": NUMBERS}
    ],
}
WITHOUT_OPTIONS = {"forecast"}


def choices(*words: str) -> list[str]:
    return ["char", "choices={" + ", ".join(f"'{word}'" for word in words) + "}"]


def option_type(name: str, kind: str, words: list[str]) -> list[list[str]]:
    """`kind` is how C stores the option, and `words` are the values that its comment quotes."""
    match kind:
        case "NUMBER" | "COUNT":
            return [["numeric", "scalar"]]
        case "FLAG" | "NEGATED_FLAG":
            return FLAG
        case "REGION":
            return [choices("continuous", "discrete"), ["struct"]]
        case "PRECISION":
            return [choices("double", "single"), ["numeric", "scalar"]]
        case "NORM":
            return [choices("fro"), ["numeric", "scalar"]]
        case "START":
            return [choices(*words), *RECORDINGS, *SYSTEM]
        # Each function has methods of its own, which the table does not say.
        case "TEXT" if words and name != "Method":
            return [choices(*words)]
        case "TEXT":
            return TEXT
    return NUMBERS


def options(function: str) -> dict[str, list[list[str]]]:
    """The type of each option that `function` takes."""
    row = r'\w+ "(\w+)" \{\n[^\n]*;\n(.*?)\bc \w+: [^\n]*? as ([A-Z_]+).*?\bfor ([^;]*?);\s*check '
    taken = {}
    for name, comment, kind, takers in re.findall(row, TABLE.read_text("utf-8"), re.S):
        if re.search(rf"\b(every|{function})\b", takers.lower()):
            taken[name] = option_type(name, kind, re.findall(r'"(\w+)"', comment))
    return taken | {"Display": [choices("auto", "off", "iter")]}


def signatures() -> str:
    """One argument to a line. A function with several forms has its key several times."""
    entries = ['"_schemaVersion": "1.0.0"']
    for function, forms in FORMS.items():
        named = {} if function in WITHOUT_OPTIONS else options(function)
        for form in forms:
            kinds = {name: "ordered" if name.endswith("?") else "required" for name in form}
            inputs = [
                {"name": name.rstrip("?"), "kind": kinds.get(name, "namevalue"), "type": types}
                for name, types in (form | named).items()
            ]
            lines = ",\n".join("  " + json.dumps(argument) for argument in inputs)
            entries.append(f'"nearsys.{function}": {{"inputs": [\n{lines}\n]}}')
    return "{\n" + ",\n".join(entries) + "\n}\n"


if __name__ == "__main__":
    print(signatures(), end="")
