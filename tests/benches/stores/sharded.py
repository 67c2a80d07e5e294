"""Writes shards with tensorstore and reads them with cloud-volume, the faster peer at each."""

import json
import sys
import tempfile
import zlib
from pathlib import Path
from typing import Any

import tensorstore as ts
from cloudvolume.datasource.precomputed.sharding import ShardingSpecification, ShardReader
from timing import report

VALUE_SIZE = 200


def write(folder: Path, sharding: dict[str, Any], pairs: list[tuple[bytes, bytes]]) -> Path:
    target = tempfile.mkdtemp(dir=folder)
    spec = {"driver": "neuroglancer_uint64_sharded", "base": f"file://{target}/", "metadata": sharding}
    with ts.Transaction() as transaction:
        store = ts.KvStore.open(spec).result().with_transaction(transaction)
        for key, value in pairs:
            store.write(key, value)
    return Path(target)


def read(folder: Path, sharding: dict[str, Any]) -> dict[int, bytes]:
    reader = ShardReader(cloudpath=f"file://{folder}", cache=None, spec=ShardingSpecification.from_dict(sharding))
    values: dict[int, bytes] = {}
    for file in folder.glob("*.shard"):
        values.update(reader.disassemble_shard(file.read_bytes()))
    return values


def digest(values: dict[int, bytes]) -> int:
    return zlib.crc32(b"".join(int(key).to_bytes(8, "big") + values[key] for key in sorted(values)))


def main(work: str, folder: Path, sharding: dict[str, Any]) -> None:
    if work == "read":
        report(lambda: read(folder, sharding), digest)
        return
    data = (folder / "values").read_bytes()
    starts = range(0, len(data), VALUE_SIZE)
    pairs = [(key.to_bytes(8, "big"), data[start : start + VALUE_SIZE]) for key, start in enumerate(starts)]
    report(lambda: write(folder, sharding, pairs), lambda target: digest(read(target, sharding)))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), json.loads(sys.argv[3]))
