"""Has a release `encode` a value of each root type of its specs, in each version that has a snapshot."""

import re
from pathlib import Path

from data import Recorder
from workspace import Failure

SPECS = ["spec/*/*.bspec", "tests/specs/*.bspec", "examples/specs/*.bspec", "tests/benches/codecs/*.bspec"]
# The first has only generic types, and the command line lacks the externs of the second.
NOT_RUN = ["envelope", "places"]


def write_all(binspec: Recorder) -> None:
    tree = binspec.folder.parent / "tree"
    for spec in sorted(spec for pattern in SPECS for spec in tree.glob(pattern)):
        is_imported = spec.parts[-3] == "spec" and spec.stem != spec.parent.name
        if is_imported or spec.stem in NOT_RUN:
            continue
        (binspec.folder / "encoded" / spec.stem).mkdir(parents=True)
        path = f"../tree/{spec.relative_to(tree)}"
        for name in root_types(binspec, path):
            snapshots = sorted(tree.glob(f"tests/tests/snapshots/{spec.stem}/{name}-v*.snap"))
            for version in [snapshot.stem.rpartition("-v")[2] for snapshot in snapshots] or [""]:
                write(binspec, path, name, version)


def root_types(binspec: Recorder, spec: str) -> list[str]:
    try:
        binspec.run("sample", spec, "?", "--out", "-")
    except Failure as failure:
        if listed := re.search(r"root types are: (.*)", str(failure)):
            return listed[1].split(", ")
    raise Failure(f"cannot tell the root types of {spec}")


def write(binspec: Recorder, spec: str, name: str, version: str) -> None:
    file = f"encoded/{Path(spec).stem}/{name}{version and '-v'}{version}"
    subject = [spec, name, *(["--version", version] if version else [])]
    for note in binspec.notes("sample", *subject, "--seed", "1", "--out", file):
        subject += note.split(" ", 1)
    (binspec.folder / f"{file}.json").write_bytes(binspec.run("decode", *subject, file))
    binspec.run("encode", *subject, f"{file}.json", "--out", file)
    binspec.keep("decode", *subject, file)
    # What a compressor makes is not promised. An offset such as 24>19 is inside a transformed region.
    if not re.search(rb"^ *\d+>", binspec.run("explain", *subject, file), re.MULTILINE):
        binspec.keep("encode", *subject, f"{file}.json", "--out", "-", is_raw=True)
