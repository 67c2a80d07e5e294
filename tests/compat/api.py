"""Records the documented API of crates as witnesses, and has rustc judge those against a later workspace."""

import gzip
import json
import re
import subprocess
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Any

import specs
from rust_text import Unnameable, variant
from witness import PRELUDE, Claim, Witness, escaped
from workspace import Failure, Workspace, run

# The crates whose types and traits the APIs may show, and the facades through which users name some of them.
THIRD_PARTY = ["arbitrary", "binrw", "ndarray", "num_complex", "serde", "serde_json"]
FACADES = {"alloc": "std", "core": "std", "serde_core": "serde"}

Definition = tuple[str, ...]


def check(workspace: Workspace, witness: Path, own: Mapping[str, Path], folder: Path, waived: Collection[str]) -> None:
    lines = gzip.decompress(witness.read_bytes()).decode().splitlines()
    lines = [line for line in lines if line.rpartition(" // ")[2] not in waived]
    file = folder / f"witness_{witness.stem}"
    if errors := judge(workspace, file, lines, own):
        broken = [
            f"{lines[index].rpartition(' // ')[2]}: {error} (line {index + 1})" for index, error in errors.items()
        ]
        raise Failure("\n".join([f"{len(errors)} lines of {file} no longer compile", *broken[:40]]))


def judge(workspace: Workspace, file: Path, lines: list[str], own: Mapping[str, Path]) -> dict[int, str]:
    """The first error of each line that has one, by its index."""
    file.write_text("\n".join(lines) + "\n")
    flags = workspace.flags([*workspace.libraries(), *THIRD_PARTY], own)
    options = ["--crate-type=lib", f"--emit=metadata={file.with_suffix('.rmeta')}", "--error-format=short"]
    done = subprocess.run(["rustc", str(file), *options, *flags], cwd=workspace.root, capture_output=True, text=True)
    errors: dict[int, str] = {}
    for number, error in re.findall(rf"{re.escape(file.name)}:(\d+):\d+: (error.*)", done.stderr):
        errors.setdefault(int(number) - 1, error)
    if done.returncode != 0 and not errors:
        raise Failure(done.stderr)
    return errors


def record(workspace: Workspace, generated: Mapping[str, specs.Generated], scratch: Path, folder: Path) -> None:
    crates = {name: document_library(workspace, name, scratch) for name in workspace.libraries()}
    for name, each in generated.items():
        crates[name] = document(
            workspace, name, each.source, each.out_dir, workspace.flags(specs.DEPENDENCIES), scratch
        )
    own = {name: each.library for name, each in generated.items()}

    exports = {name: sorted(exported(crate, crate["root"], name)) for name, crate in crates.items()}
    paths = foreign_paths(workspace, crates, scratch)
    for name, crate in crates.items():
        for path, id in exports[name]:
            paths.setdefault(definition(crate, id), path)

    folder.mkdir()
    for name, crate in crates.items():
        witness = Witness(crate, partial(public_path, crate, paths))
        claims = [claim for path, id in exports[name] for claim in witness.of_item(id, path)]
        claims = sorted({*claims, *witness.of_impls()}, key=lambda claim: (claim.about, claim.code))
        lines = true_lines(workspace, scratch / f"witness_{name}.rs", claims, own)
        (folder / f"{name}.rs.gz").write_bytes(gzip.compress("\n".join(lines).encode(), mtime=0))
        print(f"{name}: {len(lines) - 1} claims", *(f"  left out: {what}" for what in witness.left_out), sep="\n")


def true_lines(workspace: Workspace, file: Path, claims: list[Claim], own: Mapping[str, Path]) -> list[str]:
    """Drops the guesses that are wrong. An error in one of rustc's phases can hide those of the next."""
    while errors := judge(workspace, file, lines := [*(claim.line() for claim in claims), PRELUDE], own):
        if wrong := [f"{lines[index]}\n  {error}" for index, error in errors.items() if not claims[index].is_guess]:
            raise Failure("\n".join([f"{len(wrong)} lines of {file} are wrong for the release itself", *wrong[:10]]))
        claims = [claim for index, claim in enumerate(claims) if index not in errors]
    return lines


def document_library(workspace: Workspace, name: str, scratch: Path) -> Any:
    package, artifact = workspace.libraries()[name], workspace.artifact(name)
    if lacking := set(package["features"]) - {"default", *artifact["features"]}:
        raise Failure(f"no crate of the workspace turns on {sorted(lacking)} of {name}, so they cannot be recorded")
    needed = [each["name"] for each in package["dependencies"] if each["kind"] is None]
    # A package's library is not always named as it is: that of md-5 is md5.
    crates = {each.replace("-", joint) for each in needed for joint in ("_", "")} & set(workspace.artifacts)
    flags = [*workspace.flags(crates), *(f'--cfg=feature="{feature}"' for feature in artifact["features"])]
    out_dir = Path(workspace.out_dirs.get(artifact["package_id"], scratch))
    return document(workspace, name, artifact["target"]["src_path"], out_dir, flags, scratch)


def document(workspace: Workspace, name: str, source: Path, out_dir: Path, flags: list[str], scratch: Path) -> Any:
    options = [f"--crate-name={name}", "--crate-type=lib", "-Zunstable-options", "--output-format=json"]
    env = {"RUSTC_BOOTSTRAP": "1", "OUT_DIR": str(out_dir)}
    run("rustdoc", source, *options, "-o", scratch, *flags, cwd=workspace.root, env=env)
    return json.loads((scratch / f"{name}.json").read_text())


def exported(crate: Any, module: int, path: str) -> Iterator[tuple[str, int]]:
    """Each public path below a module, and the item that it names."""
    inner = crate["index"][str(module)]["inner"]
    for id in inner["module"]["items"] if "module" in inner else inner["enum"]["variants"]:
        item = crate["index"][str(id)]
        kind, it = variant(item["inner"])
        name, id = (it["name"], it["id"]) if kind == "use" else (item["name"], id)
        if kind == "use" and it["is_glob"]:
            if str(id) not in crate["index"]:
                raise Failure(f"{path} has `pub use {it['source']}::*` of another crate: name the items instead")
            yield from exported(crate, id, path)
        elif kind != "impl":
            yield f"{path}::{escaped(name)}", id
            if "module" in crate["index"].get(str(id), {}).get("inner", {}):
                yield from exported(crate, id, f"{path}::{escaped(name)}")


def definition(crate: Any, id: int) -> Definition:
    """Names an item alike in the JSON of every crate, by where it is defined, which may be a private module."""
    summary = crate["paths"].get(str(id), {"kind": "unknown", "path": [crate["index"][str(crate["root"])]["name"], id]})
    return (summary["kind"], *map(str, summary["path"]))


def public_path(crate: Any, paths: Mapping[Definition, str], id: int) -> str:
    if definition(crate, id) not in paths:
        raise Unnameable("::".join(definition(crate, id)[1:]))
    return paths[definition(crate, id)]


def mentioned(value: Any) -> Iterator[int]:
    if isinstance(value, dict) and "path" in value and "id" in value:
        yield value["id"]
    for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else []:
        yield from mentioned(inner)


def foreign_paths(workspace: Workspace, crates: Mapping[str, Any], scratch: Path) -> dict[Definition, str]:
    """For each item of others' crates, the shortest path that rustc accepts, of those with some modules left out."""
    definitions = {definition(crate, id) for crate in crates.values() for id in set(mentioned(crate["index"]))}
    candidates = [
        (each, "::".join([FACADES.get(each[1], each[1]), *kept, each[-1]]))
        for each in sorted(definitions)
        if FACADES.get(each[1], each[1]) in ["std", *THIRD_PARTY]
        for count in range(len(each) - 2)
        for kept in combinations(each[2:-1], count)
    ]
    while errors := judge(workspace, scratch / "paths.rs", [f"use {path} as _;" for _, path in candidates], {}):
        candidates = [each for index, each in enumerate(candidates) if index not in errors]
    return dict(reversed(candidates))
