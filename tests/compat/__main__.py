"""Holds the workspace to the promises of docs/compatibility.md, for each release in releases/."""

import argparse
import shutil
import sys
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import api
import commands
import data
import datasets
import manifests
import programs
import samples
import specs
from workspace import Failure, Workspace, run

ROOT = Path(__file__).resolve().parents[2]
RELEASES = Path(__file__).resolve().with_name("releases")
PARTS = ["crates", "specs", "commands", "data"]


def unpack(workspace: Workspace, name: str, commit: str) -> Path:
    """The release's source, in an empty scratch folder."""
    tree = workspace.scratch / name / "tree"
    shutil.rmtree(tree.parent, ignore_errors=True)
    tree.mkdir(parents=True)
    try:
        archive = run("git", "archive", commit, cwd=workspace.root)
    except Failure as failure:
        raise Failure(f"release {name} is the commit {commit}; a shallow clone lacks it: {failure}") from None
    run("tar", "-x", cwd=tree, stdin=archive)
    return tree


def record(name: str, checkout: Path) -> None:
    if (RELEASES / name).exists():
        raise Failure(f"{RELEASES / name} exists, and a record is made once")
    if run("git", "status", "--porcelain", "--untracked-files=no", cwd=checkout):
        raise Failure(f"{checkout} has changes that are not committed")
    commit = run("git", "rev-parse", "HEAD", cwd=checkout).decode().strip()
    workspace = Workspace(checkout)
    tree = unpack(workspace, name, commit)
    folder = tree.parent / "record"
    folder.mkdir()

    (folder / "release.toml").write_text(f'commit = "{commit}"\n\n[waived]\n')
    commands.record(workspace.binary, folder / "commands.txt")
    recorder = data.Recorder(workspace.binary, tree.parent / "data")
    datasets.write_all(recorder)
    samples.write_all(recorder)
    recorder.save(folder / "data.tar.xz")
    generated = {crate: specs.compile_specs(workspace, tree, crate) for crate in specs.PACKAGES}
    api.record(workspace, generated, tree.parent, folder / "api")
    shutil.copytree(folder, RELEASES / name)
    print(f"Commit {RELEASES / name}")


class Report:
    """Goes on after a failure, so that one run shows them all."""

    def __init__(self) -> None:
        self.passed = self.failed = 0

    def attempt(self, title: str, step: Callable[..., Any], *arguments: Any) -> Any:
        start = time.monotonic()
        try:
            result = step(*arguments)
        except Failure as failure:
            self.failed += 1
            print(f"FAIL {title}: {failure}", flush=True)
            return None
        self.passed += 1
        print(f"ok   {title} ({time.monotonic() - start:.0f} s)", flush=True)
        return result


def check_release(workspace: Workspace, release: Path, parts: list[str], report: Report) -> None:
    settings = tomllib.loads((release / "release.toml").read_text())
    waived, tree = settings["waived"], unpack(workspace, release.name, settings["commit"])

    def attempt(title: str, step: Callable[..., Any], *arguments: Any) -> Any:
        return report.attempt(f"{release.name} {title}", step, *arguments)

    witnesses = {file.name.removesuffix(".rs.gz"): file for file in sorted((release / "api").iterdir())}
    if "crates" in parts:
        attempt("cargo features", manifests.check_features, workspace, tree)
        attempt("versions of other crates", manifests.check_versions, workspace, tree)
        for crate in (crate for crate in witnesses if crate not in specs.PACKAGES):
            attempt(f"API of {crate}", api.check, workspace, witnesses[crate], {}, tree.parent, waived)
        for source in programs.ONLY_BUILT:
            attempt(source, programs.build, workspace, tree, source)
    if "specs" in parts:
        generated = {}
        for crate in specs.PACKAGES:
            generated[crate] = attempt(f"{crate} compile", specs.compile_specs, workspace, tree, crate)
            if generated[crate]:
                own = {crate: generated[crate].library}
                attempt(f"API of {crate}", api.check, workspace, witnesses[crate], own, tree.parent, waived)
        for source in programs.TESTS if generated["binspec_tests"] and generated["example_specs"] else []:
            attempt(source, programs.run_test, workspace, tree, generated, source, waived)
    if "commands" in parts:
        attempt("commands and flags", commands.check, workspace.binary, release / "commands.txt", waived)
    if "data" in parts:
        attempt("frozen records", programs.open_frozen_records, workspace, tree)
        attempt(
            "files and datasets", data.check, workspace.binary, release / "data.tar.xz", tree.parent / "data", waived
        )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 tests/compat", description=__doc__)
    actions = parser.add_subparsers(dest="action", required=True)
    checking = actions.add_parser("check", help="check the workspace against every recorded release")
    checking.add_argument("--only", choices=PARTS, action="append", help="just this part; may be repeated")
    recording = actions.add_parser("record", help="record the commit that is checked out as a release")
    recording.add_argument("name", help="the release's version")
    recording.add_argument("--checkout", type=Path, default=ROOT, help="where it is checked out, if not here")
    options = parser.parse_args()
    if options.action == "record":
        return record(options.name, options.checkout.resolve())

    workspace, report = Workspace(ROOT), Report()
    for release in sorted(RELEASES.iterdir()):
        check_release(workspace, release, options.only or PARTS, report)
    print(f"compatibility: {report.passed} passed, {report.failed} failed")
    sys.exit(1 if report.failed or not report.passed else 0)


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(str(failure))
