"""Casacore's side of ctds.rs: makes a table of one column, and reads it."""

import sys
import zlib
from typing import Any

import numpy as np
from casacore import tables
from timing import report

BATCH = 100_000


def cells(column: str, rows: range) -> Any:
    random = np.random.default_rng(rows.start)
    if column == "DOUBLE":
        return random.random(len(rows))
    if column == "SCAN":
        return np.array(rows) // 100 * 0.5
    if column == "NAME":
        return [f"source {row:013}" for row in rows]
    return random.random((len(rows), 16, 8), np.float32).view(np.complex64)


def make(path: str, column: str, rows: int) -> None:
    manager: dict[str, Any] = {"TYPE": "StandardStMan", "NAME": "Only", "SPEC": {"BUCKETSIZE": 32768}}
    description = tables.makescacoldesc(column, "" if column == "NAME" else 0.0)
    if column == "SCAN":
        manager["TYPE"] = "IncrementalStMan"
    if column == "DATA":
        description = tables.makearrcoldesc(column, 0j, shape=[16, 4], valuetype="complex")
        manager |= {"TYPE": "TiledColumnStMan", "SPEC": {"DEFAULTTILESHAPE": np.array([4, 16, 2048], np.int32)}}
    managers = {"*1": {**manager, "COLUMNS": [column]}}
    with tables.table(path, tables.maketabdesc(description), nrow=rows, dminfo=managers, ack=False) as table:
        for start in range(0, rows, BATCH):
            table.putcol(column, cells(column, range(start, start + BATCH)), start, BATCH)


def read(path: str, column: str) -> Any:
    with tables.table(path, ack=False) as table:
        return table.getcol(column)


def digest(values: Any) -> int:
    return zlib.crc32("".join(values).encode() if isinstance(values, list) else values)


if __name__ == "__main__":
    if sys.argv[1] == "make":
        make(sys.argv[2], sys.argv[3], int(sys.argv[4]))
    else:
        report(lambda: read(sys.argv[2], sys.argv[3]), digest)
