"""Lists fragments and reads cells with libtiledb. A script called tiledb.py would hide the package."""

import sys
import zlib
from pathlib import Path
from typing import Any

import tiledb
from timing import report


def digest_fragments(found: Any) -> int:
    lines = (
        " ".join(map(str, [Path(one.uri).name, one.cell_num, *one.nonempty_domain[0], *one.nonempty_domain[1]])) + "\n"
        for one in found
    )
    return zlib.crc32("".join(lines).encode())


def read(uri: str) -> Any:
    with tiledb.open(uri) as array:
        return array.query(order="U").multi_index[:, :]


def digest_cells(columns: Any) -> int:
    return zlib.crc32(b"".join(columns[name].tobytes() for name in ["x", "y", "count", "level"]))


def main(work: str, uri: str) -> None:
    if work == "read":
        report(lambda: read(uri), digest_cells)
    else:
        # Opening loads each footer, as ours does. `array_fragments` does more, so it only checks the result.
        report(lambda: tiledb.open(uri), lambda _: digest_fragments(tiledb.array_fragments(uri)))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
