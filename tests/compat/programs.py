"""Builds a release's own programs and tests against a workspace, and runs those that use generated code."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from specs import Generated
from workspace import Word, Workspace, run

DEPENDENCIES = [
    *("binspec_codegen", "binspec_formats", "binspec_interpreter", "binspec_runtime", "binspec_stores"),
    *("binrw", "ndarray", "num_complex", "serde", "serde_json", "tempfile"),
]
# These use no hidden items.
TESTS = [
    "examples/tests/program.rs",
    "generated/tests/tiledb_version_22.rs",
    *(f"tests/tests/{name}.rs" for name in ["delta_views", "layouts", "pitfalls", "views"]),
]
ONLY_BUILT = ["stores/examples/opensearch_copy.rs"]
FROZEN = Path(__file__).with_name("frozen.rs")


def run_test(
    workspace: Workspace, tree: Path, generated: Mapping[str, Generated], source: str, waived: Collection[str]
) -> None:
    folder = tree.parent / source.replace("/", "-").removesuffix(".rs")
    folder.mkdir()
    flags = workspace.flags(DEPENDENCIES, {"binspec_tests": generated["binspec_tests"].library})
    env: dict[str, Word] = {"CARGO_TARGET_TMPDIR": folder}
    if source.startswith("examples/"):
        program = env["CARGO_BIN_EXE_binspec-examples"] = folder / "program"
        out_dir = generated["example_specs"].out_dir
        workspace.rustc(tree / "examples/src/main.rs", "-o", program, *flags, env={"OUT_DIR": out_dir})
    workspace.rustc(tree / source, "--test", '--cfg=feature="tiledb"', "-o", folder / "test", *flags, env=env)

    bodies = re.findall(r"^#\[test\]\nfn (\w+)(.*?)^}", (tree / source).read_text(), re.MULTILINE | re.DOTALL)
    # The text of an error is not promised.
    skipped = [
        name for name, body in bodies if re.search(r"to_string\(\)|fault\(", body) or f"{source} {name}" in waived
    ]
    run(folder / "test", "--exact", *(f"--skip={name}" for name in skipped), cwd=tree / source.split("/")[0])


def build(workspace: Workspace, tree: Path, source: str) -> None:
    output = tree.parent / f"{source.replace('/', '-')}.rmeta"
    workspace.rustc(tree / source, f"--emit=metadata={output}", *workspace.flags(DEPENDENCIES))


def open_frozen_records(workspace: Workspace, tree: Path) -> None:
    program = tree.parent / "frozen"
    workspace.rustc(FROZEN, "-o", program, *workspace.flags(["binspec_codegen"]))
    for system in sorted(folder.name for folder in (tree / "spec").iterdir()):
        run(program, f"spec/{system}/{system}.bspec", f"tests/released/{system}", cwd=tree, env={"BINSPEC_FREEZE": ""})
