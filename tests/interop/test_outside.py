"""Uses binspec as an outsider does: from its packages and from git, in crates outside the workspace."""

import json
import os
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BINSPEC = Path(os.environ["BINSPEC"])
CRATES = [
    "binspec",
    *(f"binspec-{name}" for name in ["codegen", "formats", "interpreter", "model", "runtime", "stores"]),
]
# Third-party crates are built once, with the workspace; ours are built afresh, since their paths differ.
ENV = os.environ | {
    "CARGO_BUILD_BUILD_DIR": str(BINSPEC.parents[1]),
    "CARGO_PROFILE_DEV_DEBUG": "false",
    "PATH": f"{BINSPEC.parent}:{os.environ['PATH']}",
}
ENV.pop("CARGO_TARGET_DIR", None)


def run(command, folder):
    done = subprocess.run(command, shell=True, cwd=folder, env=ENV, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done


def crate(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    shutil.copy(ROOT / "Cargo.lock", folder)
    return folder


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    """A folder of the unpacked packages, in and below which they stand in for the registry's."""
    folder = tmp_path_factory.mktemp("packages")
    chosen = " ".join(f"-p {name}" for name in CRATES)
    # This builds each package from its archive. One system reaches every crate, and the others would take minutes.
    options = "--locked --allow-dirty --no-default-features --features sharded"
    run(f"cargo package {options} {chosen} --target-dir {folder}/made", ROOT)
    patches = ["[patch.crates-io]"]
    for package in folder.glob("made/package/*.crate"):
        with tarfile.open(package) as archive:
            archive.extractall(folder)
        name = package.stem.rsplit("-", 1)[0]
        (folder / package.stem).rename(folder / name)
        patches += [f"{name} = {{ path = {json.dumps(str(folder / name))} }}"] if name != "binspec" else []
    (folder / ".cargo").mkdir()
    (folder / ".cargo/config.toml").write_text("\n".join(patches))
    return folder


def test_the_packages_have_their_specs_and_licences(packages):
    assert (packages / "binspec-formats/spec/tiledb/tiledb.bspec").is_file()
    assert all((packages / name / "LICENSE-MIT").is_file() for name in CRATES)


def test_the_tutorial(packages):
    page = (ROOT / "docs/tutorial.md").read_text()
    folder = crate(
        packages / "scores", dict(re.findall(r"^`(\S+)`\n\n```\S+\n(.*?)```", page, re.MULTILINE | re.DOTALL))
    )
    done = run("cargo run", folder)
    assert done.stdout == re.search(r"```text\n(.*?)```", page, re.DOTALL)[1]
    assert "-->" not in done.stderr, "the generated code has warnings"
    for commands in re.findall(r"```sh\n(.*?)```", page, re.DOTALL):
        run(f"set -e\n{commands}", folder)
    assert len(list(folder.glob("tests/snapshots/**/*.snap"))) == 2
    assert (folder / "fuzz/Cargo.toml").is_file()

    spec = (folder / "scores.bspec").read_text().replace("1..=2", "1..=3")
    (folder / "scores.bspec").write_text(spec.replace("    player:", "    level: u8,\n    player:"))
    assert "Score.level, versions 1 to 2: is now stored" in run("! cargo test --test frozen", folder).stdout
    (folder / "scores.bspec").write_text(spec.replace("    player:", "    level: u8 since 3,\n    player:"))
    assert "1 passed" in run("cargo test --test frozen", folder).stdout


def test_a_build_script_watches_its_specs_and_a_missing_feature_is_named(packages):
    manifest = '[package]\nname = "watcher"\nedition = "2024"\n[dependencies]\nbinspec-runtime = "0.1"\n'
    files = {
        "Cargo.toml": f'{manifest}[build-dependencies]\nbinspec-codegen = "0.1"',
        "build.rs": 'fn main() { binspec_codegen::Config::new().compile(&["main.bspec"]).unwrap() }',
        "main.bspec": 'format main; import "parts/inner.bspec"; struct Outer { inner: Inner }',
        "parts/inner.bspec": "format inner; struct Inner { data: bytes[..] }",
        "src/lib.rs": '#![deny(warnings)] mod main { include!(concat!(env!("OUT_DIR"), "/main.rs")); }',
    }
    folder = crate(packages / "watcher", files)
    watched = re.findall(r"\[watcher \S+\] cargo::rerun-if-changed=(.*)", run("cargo check -vv", folder).stdout)
    assert watched == ["main.bspec", "parts/inner.bspec"]
    (folder / "notes.txt").touch()
    assert "Fresh watcher" in run("cargo check -v", folder).stderr
    (folder / "parts/inner.bspec").write_text("format inner; struct Inner { data: bytes[..] via zstd }")
    assert "needs the `zstd` feature of binspec-runtime" in run("! cargo check", folder).stderr


def test_a_git_dependency_on_one_system_brings_nothing_else(tmp_path):
    dependency = f'binspec-formats = {{ git = "{ROOT.as_uri()}", default-features = false, features = ["sharded"] }}'
    files = {
        "Cargo.toml": f'[package]\nname = "user"\nedition = "2024"\n[dependencies]\n{dependency}',
        "src/main.rs": 'fn main() { print!("{:?}", binspec_formats::sharded::shard_of(0x1f0, 4, 4)) }',
    }
    assert run("cargo run", crate(tmp_path, files)).stdout == "Ok(15)"
    crates = set(run("cargo tree --edges normal --prefix none --format {lib}", tmp_path).stdout.split())
    assert "binspec_runtime" in crates
    assert not crates & {"clap", "tokio", "rusqlite", "object_store", "zstd", "serde", "binspec_codegen"}


@pytest.fixture
def without_links(tmp_path):
    """A checkout as git makes it on Windows, where a link is a file that holds a path."""
    run(f"git clone --quiet --config core.symlinks=false {ROOT} checkout", tmp_path)
    return tmp_path / "checkout"


def test_a_checkout_without_links_has_each_crates_licences(without_links):
    licences = list(without_links.glob("*/LICENSE-*"))
    assert len(licences) == 2 * len(CRATES)
    assert [file for file in licences if file.read_text() != (ROOT / file.name).read_text()] == []


def test_a_checkout_without_links_builds_and_a_missing_spec_is_named(without_links, tmp_path):
    assert (without_links / "generated/spec").is_file()
    dependency = '{ path = "../checkout/generated", default-features = false, features = ["sharded"] }'
    files = {
        "Cargo.toml": f'[package]\nname = "user"\nedition = "2024"\n[dependencies]\nbinspec-formats = {dependency}',
        "src/lib.rs": "pub use binspec_formats::sharded::shard_of;",
    }
    folder = crate(tmp_path / "user", files)
    run("cargo check", folder)
    (without_links / "spec/sharded/sharded.bspec").unlink()
    assert "the `sharded` feature needs ../spec/sharded/sharded.bspec" in run("! cargo check", folder).stderr


def test_installing_from_git(tmp_path):
    options = "--locked --debug --no-default-features --features sharded"
    run(f"cargo install {options} --git {ROOT.as_uri()} --root {tmp_path} binspec", tmp_path)
    assert run(f"bin/binspec sharded get {ROOT}/tests/fixtures/sharded/tiny 10", tmp_path).stdout == "ten"
