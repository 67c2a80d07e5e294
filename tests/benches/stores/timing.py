"""The peer's side of harness.rs."""

import json
import time
from collections.abc import Callable
from typing import TypeVar

RUNS = 5
T = TypeVar("T")


def report(work: Callable[[], T], digest: Callable[[T], int]) -> None:
    """Times `work` alone, and prints the run that took the least CPU time."""

    def run() -> dict[str, float]:
        cpu, wall = time.process_time(), time.perf_counter()
        result = work()
        return {"cpu": time.process_time() - cpu, "wall": time.perf_counter() - wall, "digest": digest(result)}

    print(json.dumps(min((run() for _ in range(RUNS)), key=lambda outcome: outcome["cpu"])))
