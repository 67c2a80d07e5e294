"""Compiles a release's specs with a workspace's compiler, through the release's own build scripts."""

import re
from dataclasses import dataclass
from pathlib import Path

from workspace import Workspace, run

# What the manual has a crate with generated code depend on.
DEPENDENCIES = ["binrw", "binspec_interpreter", "binspec_runtime"]
# The crate that is made of each package's specs.
PACKAGES = {
    "shipped_specs": "generated",
    "binspec_tests": "tests",
    "example_specs": "examples",
    "benchmark_specs": "tests/benches/codecs",
}


@dataclass
class Generated:
    source: Path
    out_dir: Path
    library: Path


def compile_specs(workspace: Workspace, tree: Path, crate: str) -> Generated:
    package, out_dir = tree / PACKAGES[crate], tree.parent / crate
    out_dir.mkdir()
    script = out_dir / "build-script"
    workspace.rustc(package / "build.rs", "-o", script, *workspace.flags(["binspec_codegen"]))
    features = ["serde", "arbitrary", *(system.name for system in (tree / "spec").iterdir())]
    env = {f"CARGO_FEATURE_{feature.upper()}": "1" for feature in features}
    run(script, cwd=package, env={**env, "OUT_DIR": out_dir, "CARGO_MANIFEST_DIR": package})

    # Only the test specs' codecs are linked and run. For the others, checking types takes a fraction of the time.
    if crate == "binspec_tests":
        source, library, emit = package / "src/lib.rs", out_dir / f"lib{crate}.rlib", "link"
    else:
        source, library, emit = out_dir.with_suffix(".rs"), out_dir / f"lib{crate}.rmeta", "metadata"
        source.write_text("".join(module(file, tree) for file in sorted(out_dir.glob("*.rs"))))
    options = [f"--crate-name={crate}", "--crate-type=lib", f"--emit={emit}={library}"]
    workspace.rustc(source, *options, *workspace.flags(DEPENDENCIES), env={"OUT_DIR": out_dir})
    return Generated(source, out_dir, library)


def module(file: Path, tree: Path) -> str:
    """The release's own algorithms may use hidden items, so each `extern` gets an empty one."""
    text = "".join(spec.read_text() for spec in sorted(tree.glob(f"spec/{file.stem}/*.bspec")))
    externs = re.findall(r"^extern \w+ (\w+)", text, re.MULTILINE)
    names = ["".join(word.capitalize() for word in name.split("_")) for name in externs]
    algorithms = "".join(f"pub struct {name}; impl binspec_runtime::Extension for {name} {{}} " for name in names)
    return f'pub mod {file.stem} {{ include!(r"{file}"); mod algorithms {{ {algorithms}}} }}\n'
