"""What a release's manifests promise: its packages, their features, and the crates that their APIs show."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

from api import THIRD_PARTY
from workspace import Failure, Workspace


def check_features(workspace: Workspace, tree: Path) -> None:
    """Each published package is still there, with its features, and each of those turns on what it did."""
    broken = []
    for member in tomllib.loads((tree / "Cargo.toml").read_text())["workspace"]["members"]:
        manifest = tomllib.loads((tree / member / "Cargo.toml").read_text())
        name, old = manifest["package"]["name"], manifest.get("features", {})
        if manifest["package"].get("publish") is False:
            continue
        if name not in workspace.published:
            broken.append(f"{name} is no longer published")
            continue
        new = workspace.published[name]["features"]
        for feature in old:
            if lost := turned_on(old, feature) - turned_on(new, feature):
                broken.append(f"{name} with the feature `{feature}` no longer has: {', '.join(sorted(lost))}")
    if broken:
        raise Failure("\n".join(broken))


def turned_on(features: Mapping[str, list[str]], feature: str) -> set[str]:
    return {feature}.union(*(turned_on(features, each) for each in features[feature])) if feature in features else set()


def check_versions(workspace: Workspace, tree: Path) -> None:
    """Witnesses name the workspace's own copies of these crates, so they would pass with any version."""
    locked = tomllib.loads((tree / "Cargo.lock").read_text())["package"]
    for crate in THIRD_PARTY:
        old = {series(each["version"]) for each in locked if each["name"].replace("-", "_") == crate}
        new = series(workspace.artifact(crate)["package_id"].rpartition("@")[2])
        if old and new not in old:
            raise Failure(f"the APIs showed {crate} {' or '.join(sorted(old))}, and now show {new}")


def series(version: str) -> str:
    """What compatible versions share: all up to the first number that is not 0."""
    return re.sub(r"([1-9]\d*)\..*", r"\1", version)
