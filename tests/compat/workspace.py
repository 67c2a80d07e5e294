"""A checkout's build, and rustc run against its libraries.

A cargo package outside the workspace would build each of them again, which takes minutes.
"""

import json
import os
import subprocess
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

Word = str | Path


class Failure(Exception):
    """A broken promise, or a step that could not be taken."""


def run(*command: Word, cwd: Path | None = None, env: Mapping[str, Word] | None = None, stdin: bytes = b"") -> bytes:
    done = subprocess.run(command, cwd=cwd, env={**os.environ, **(env or {})}, input=stdin, capture_output=True)
    if done.returncode != 0:
        said = (done.stdout[-4000:] + done.stderr).decode(errors="replace")
        raise Failure(f"{Path(command[0]).name} exited with {done.returncode}\n{said}")
    return done.stdout


def file_hash(artifact: Any) -> bytes:
    return Path(artifact["filenames"][0]).stem.rpartition("-")[2].encode()


class Workspace:
    """Builds what `cargo test --workspace` does, so that after it nothing is left to build."""

    def __init__(self, root: Path) -> None:
        self.root = root
        metadata = json.loads(run("cargo", "metadata", "--no-deps", "--format-version=1", cwd=root))
        self.scratch = Path(metadata["target_directory"]) / "compat"
        self.published: dict[str, Any] = {each["name"]: each for each in metadata["packages"] if each["publish"] != []}

        lines = run("cargo", "test", "--locked", "--workspace", "--no-run", "--message-format=json", cwd=root)
        messages = [json.loads(line) for line in lines.splitlines()]
        scripts = [each for each in messages if each["reason"] == "build-script-executed"]
        self.out_dirs = {each["package_id"]: each["out_dir"] for each in scripts}
        self.native_folders = sorted({folder for each in scripts for folder in each["linked_paths"]})

        built = [each for each in messages if each["reason"] == "compiler-artifact" and not each["profile"]["test"]]
        self.binary = next(Path(each["executable"]) for each in built if each["target"]["name"] == "binspec")
        self.artifacts: dict[str, list[Any]] = defaultdict(list)
        for each in built:
            if {"lib", "proc-macro"} & set(each["target"]["kind"]):
                self.artifacts[each["target"]["name"]].append(each)
        self.stores_metadata = Path(self.artifacts["binspec_stores"][0]["filenames"][-1]).read_bytes()

    def artifact(self, crate: str) -> Any:
        """Build scripts may have a copy of their own. A library's metadata has the file hash of each crate below it."""
        copies = self.artifacts[crate]
        if not copies:
            raise Failure(f"the workspace no longer builds the crate {crate}")
        if used := [each for each in copies if file_hash(each) in self.stores_metadata]:
            return used[0]
        if len(copies) == 1:
            return copies[0]
        # The stores do not use it, so take the copy that is built on the most of what they do use.
        hashes = (file_hash(each) for others in self.artifacts.values() if len(others) > 1 for each in others)
        shared = [hash for hash in hashes if hash in self.stores_metadata]
        return max(copies, key=lambda copy: sum(map(Path(copy["filenames"][-1]).read_bytes().__contains__, shared)))

    def flags(self, crates: Iterable[str], own: Mapping[str, Path] | None = None) -> list[str]:
        """Makes these crates of the workspace's build, and the `own` ones built here, nameable."""
        files = {crate: self.artifact(crate)["filenames"][0] for crate in crates} | dict(own or {})
        return [
            "--edition=2024",
            "--cap-lints=allow",
            f"-Ldependency={self.binary.parent / 'deps'}",
            *(f"-L{folder}" for folder in self.native_folders),
            *(f"--extern={crate}={file}" for crate, file in files.items()),
        ]

    def rustc(self, *arguments: Word, env: Mapping[str, Word] | None = None) -> None:
        run("rustc", *arguments, cwd=self.root, env=env)

    def libraries(self) -> dict[str, Any]:
        """The published packages that have a library, by its name."""
        targets = ((target, package) for package in self.published.values() for target in package["targets"])
        return {target["name"]: package for target, package in targets if "lib" in target["kind"]}
