"""Runs the commands of corpus cases on damaged copies of their data. Each must exit with 0 or 1, in time and in memory.

python tests/damage.py target/debug/binspec CORPUS --seconds 600
"""

import argparse
import gzip
import itertools
import json
import os
import random
import resource
import shutil
import subprocess
import sys
import tarfile
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path
from typing import Any

CPU_SECONDS = 20
WALL_SECONDS = 300
MEMORY = 2 << 30
LARGEST_FILE = 256 << 20
# Damage can make a valid dense array of any size, so we stop reading, as `head` would.
LARGEST_OUTPUT = 4 << 20
# These name a part of the data. If damage renames it, the usage is wrong.
NAMING_OPTIONS = {"--columns", "--attr", "--range"}


def damage(path: Path, others: list[Path], chance: random.Random) -> str:
    """Changes one file, but not its time, and says how."""
    data, times = bytearray(path.read_bytes()), path.stat()
    # Headers and footers have most of the structure.
    at = chance.randrange(max(1, min(len(data), chance.choice([64, 512, len(data), len(data)]))))
    at = max(0, len(data) - 1 - at) if chance.random() < 0.3 else at
    size = chance.choice([1, 2, 4, 8])
    how = chance.choice(["flip"] * 4 + ["number"] * 8 + ["nudge"] * 4 + ["cut", "drop", "insert", "swap", "remove"])
    if how == "remove":
        path.unlink()
        return how
    if how == "flip" and data:
        data[at] ^= 1 << chance.randrange(8)
    elif how == "nudge" and data:
        # Most bytes of a count are zero, so go to one that is not.
        at = next((index for index in range(at, len(data)) if data[index]), at)
        data[at] = (data[at] + chance.choice([-2, -1, 1, 2, -data[at]])) % 256
    elif how == "number":
        top = 1 << 8 * size
        number = chance.choice([0, 1, top - 1, top // 2, top // 2 - 1, top // 16, chance.randrange(top)])
        data[at : at + size] = number.to_bytes(size, "big" if chance.random() < 0.5 else "little")
    elif how == "cut":
        del data[at:]
    elif how == "drop":
        del data[at : at + size]
    elif how == "swap":
        data = bytearray(chance.choice([other for other in others if other.exists()]).read_bytes())
    else:
        data[at:at] = chance.randbytes(size)
    path.chmod(0o644)
    path.write_bytes(data)
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    return f"{how} at {at}"


def set_limits() -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS + 1))
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_FSIZE, (LARGEST_FILE, LARGEST_FILE))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def run(command: list[str], given: bytes) -> tuple[int, str]:
    """The exit status, which is negative for a signal, and the standard error."""
    # Each thread reserves address space, so the cap must not depend on the number of cores.
    environment = os.environ | {"RAYON_NUM_THREADS": "2", "MALLOC_ARENA_MAX": "2", "RUST_BACKTRACE": "0"}
    with tempfile.TemporaryFile() as stdin, tempfile.TemporaryFile() as stderr:
        stdin.write(given)
        stdin.seek(0)
        process = subprocess.Popen(
            command, stdin=stdin, stdout=subprocess.PIPE, stderr=stderr, env=environment, preexec_fn=set_limits
        )
        watchdog = threading.Timer(WALL_SECONDS, process.kill)
        watchdog.start()
        assert process.stdout
        with process.stdout:
            process.stdout.read(LARGEST_OUTPUT)
        status = process.wait()
        watchdog.cancel()
        watchdog.join()
        stderr.seek(0)
        return status, stderr.read(2000).decode(errors="replace")


def standard_input(case: Path, check: dict[str, Any]) -> bytes:
    if "stdin" not in check:
        return b""
    data = (case / check["stdin"]).read_bytes()
    return gzip.decompress(data) if check["stdin"].endswith(".gz") else data


def try_case(binary: Path, case: Path, seed: int, keep: Path | None, counts: Counter[str]) -> None:
    """Damages one copy of a case, as the seed directs, and runs its checks until one fails."""
    name = f"{case.parent.name}/{case.name}"
    chance = random.Random(f"{name} {seed}")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(case / "data.tar.gz") as archive:
            archive.extraction_filter = getattr(tarfile, "tar_filter", None)
            archive.extractall(folder)
        files = sorted(path for path in Path(folder).rglob("*") if path.is_file() and not path.is_symlink())
        victims = chance.sample(files, min(len(files), chance.randint(1, 1 + len(files) // 8)))
        damages = [f"{path.relative_to(folder)}: {damage(path, files, chance)}" for path in victims]
        for check in json.loads((case / "case.json").read_text())["checks"]:
            words = [word.replace("{data}", folder).replace("{case}", str(case)) for word in check["args"]]
            status, errors = run([str(binary), *words], standard_input(case, check))
            counts["commands"] += 1
            counts["refused"] += status == 1
            may_be_misused = check.get("exit") == 2 or not NAMING_OPTIONS.isdisjoint(words)
            if status in ((0, 1, 2) if may_be_misused else (0, 1)) and "panicked at" not in errors:
                continue
            counts["failures"] += 1
            print(f"{name}, seed {seed}: status {status} from {' '.join(check['args'])}")
            print(f"  {'; '.join(damages)}\n  {errors.strip()}", flush=True)
            if keep:
                shutil.copytree(folder, keep / f"{case.parent.name}-{case.name}-{seed}", dirs_exist_ok=True)
            return


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("corpus", type=Path, nargs="+", help="folders that are searched for cases")
    parser.add_argument("--seed", type=int, default=0, help="that of the first round; each further round adds one")
    parser.add_argument("--seconds", type=float, default=0, help="start further rounds over all cases for this long")
    parser.add_argument("--keep", type=Path, help="a folder for the data of each failure")
    options = parser.parse_args()
    cases = sorted(path.parent for folder in options.corpus for path in folder.resolve().rglob("data.tar.gz"))
    if not cases:
        parser.error("no cases found")

    start = time.monotonic()
    counts: Counter[str] = Counter()
    for seed in itertools.count(options.seed):
        for case in cases:
            try_case(options.binary.resolve(), case, seed, options.keep, counts)
            counts["copies"] += 1
        if time.monotonic() - start >= options.seconds:
            break
    totals = ", ".join(f"{counts[key]} {key}" for key in ("copies", "commands", "refused", "failures"))
    print(f"{totals} in {time.monotonic() - start:.0f} s")
    return 1 if counts["failures"] else 0


if __name__ == "__main__":
    sys.exit(main())
