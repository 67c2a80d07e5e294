"""The commands, flags and arguments of a binary, as its help lists them."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from workspace import Failure, run

ENTRY = re.compile(r"^ {2,6}(?=[-<\[])(.+?)(?: {2,}|\n)((?:.|\n {8,})*)", re.MULTILINE)


def facts(binary: Path, *words: str) -> Iterator[str]:
    """A line for each thing that a script may rely on. The names of values and the descriptions are left out."""
    text = run(binary, *words, "-h").decode()
    command = " ".join(["binspec", *words])
    yield command
    usage = next(line for line in text.splitlines() if line.startswith("Usage:"))
    for flag in re.findall(r" (--[\w-]+)", usage):
        yield f"{command} needs {flag}"

    position = 0
    for names, description in ENTRY.findall(text.partition("\nExample")[0]):
        if names.startswith("-"):
            value = " VALUE" if "<" in names else ""
            subjects = [f"{command} {flag}{value}" for flag in re.findall(r"(?<![\w<-])--?\w[\w-]*", names)]
        else:
            position += 1
            subjects = [f"{command} ARGUMENT{position}"]
            yield from [f"{command} needs ARGUMENT{position}"] if names.startswith("<") else []
        for subject in subjects:
            yield subject
            yield from [f"{subject} repeats"] if names.endswith("...") else []
            # A default of several words is prose.
            yield from (f"{subject} defaults to {value}" for value in re.findall(r"\[default: (\S+)]", description))
            for values in re.findall(r"\[possible values: (.*?)]", description):
                yield from (f"{subject} may be {value}" for value in values.split(", "))

    for name in re.findall(r"^  (\w\S*)", text.partition("Commands:\n")[2].partition("\n\n")[0], re.MULTILINE):
        yield from facts(binary, *words, name) if name != "help" else []


def record(binary: Path, file: Path) -> None:
    file.write_text("".join(f"{fact}\n" for fact in facts(binary)))


def check(binary: Path, file: Path, waived: Collection[str]) -> None:
    old, new = set(file.read_text().splitlines()), set(facts(binary))
    broken = [f"no longer so: {fact}" for fact in sorted(old - new) if " needs " not in fact and fact not in waived]
    # A script breaks when a command needs more, and not when it needs less.
    for fact in sorted(new - old):
        if " needs " in fact and fact.partition(" needs ")[0] in old and fact not in waived:
            broken.append(f"now so: {fact}")
    if broken:
        raise Failure("\n".join(broken))
