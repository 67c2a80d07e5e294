"""Keeps files that a release wrote with what it read from them, and reads them again with a later binary."""

import hashlib
import json
import shutil
import subprocess
import tarfile
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path
from typing import Any

from workspace import Failure, run

READS = "reads.jsonl"


class Recorder:
    """Runs the release's binary in the folder of the data, beside which its source is `../tree`."""

    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary, self.folder = binary, folder
        self.reads: list[tuple[list[str], bool]] = []
        folder.mkdir()

    def run(self, *words: str, stdin: bytes = b"") -> bytes:
        try:
            return run(self.binary, *words, cwd=self.folder, stdin=stdin)
        except Failure as failure:
            raise Failure(f"{' '.join(words)}: {failure}") from None

    def notes(self, *words: str) -> list[str]:
        """The lines on standard error."""
        done = subprocess.run([self.binary, *words], cwd=self.folder, capture_output=True, text=True)
        if done.returncode != 0:
            raise Failure(f"{' '.join(words)}: {done.stderr}")
        return done.stderr.splitlines()

    def keep(self, *words: str, is_raw: bool = False) -> None:
        """Has later binaries answer this as the release does, once all is written. The output is JSON unless raw."""
        self.reads.append((list(words), is_raw))

    def save(self, archive: Path) -> None:
        answers = [{"words": words, **answer(self.binary, self.folder, words, raw)} for words, raw in self.reads]
        (self.folder / READS).write_text("".join(json.dumps(each) + "\n" for each in answers))
        # arkimet compares the times of files, which git does not keep.
        with tarfile.open(archive, "w:xz") as tar:
            tar.add(self.folder, ".")
        print(f"data: {len(answers)} commands, of which {sum(each['exit'] != 0 for each in answers)} must fail")


def answer(binary: Path, folder: Path, words: list[str], is_raw: bool) -> dict[str, Any]:
    done = subprocess.run([str(binary), *words], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode != 0 and not done.stdout:
        return {"exit": done.returncode, "message": done.stderr.decode(errors="replace")}
    if is_raw:
        return {"exit": done.returncode, "sha256": hashlib.sha256(done.stdout).hexdigest()}
    try:
        values = json_values(done.stdout.decode())
    except ValueError as error:
        raise Failure(f"{' '.join(words)} prints no JSON: {error}") from None
    # The cells of a sparse array come in no particular order.
    if words[:2] == ["tiledb", "cat"] and "sparse" in words[2]:
        values.sort(key=json.dumps)
    return {"exit": done.returncode, "json": values}


def json_values(text: str) -> list[Any]:
    try:
        return [json.loads(text)]
    except ValueError:
        return [json.loads(line) for line in text.split("\n") if line]


def difference(old: Any, new: Any, at: str) -> str | None:
    """The first place where `new` is not `old`, but for keys that it has gained."""
    if isinstance(old, dict) and isinstance(new, dict):
        found = (difference(old[key], new[key], f"{at}.{key}") if key in new else f"{at}.{key} is gone" for key in old)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            return f"{at} had {len(old)} items, and has {len(new)}"
        found = (difference(each, new[index], f"{at}[{index}]") for index, each in enumerate(old))
    else:
        # As text, 1 is not 1.0 or true, and 0.0 is not -0.0.
        return None if json.dumps(old) == json.dumps(new) else f"{at} was {old!r:.100}, and is {new!r:.100}"
    return next(filter(None, found), None)


def check(binary: Path, archive: Path, folder: Path, waived: Collection[str]) -> None:
    shutil.unpack_archive(archive, folder, filter="data")

    def broken(read: dict[str, Any]) -> str | None:
        words = read.pop("words")
        if " ".join(words) in waived:
            return None
        read.pop("message", None)
        new = answer(binary, folder, words, "json" not in read)
        found = difference(read, new, "")
        return found and f"{' '.join(words)}: {found} {new.get('message', '')}"

    with ThreadPoolExecutor(cpu_count()) as pool:
        found = list(filter(None, pool.map(broken, map(json.loads, (folder / READS).read_text().splitlines()))))
    if found:
        raise Failure("\n".join([f"{len(found)} commands answer differently in {folder}", *found[:40]]))
