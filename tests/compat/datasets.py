"""What a release is made to write when it is recorded: each writing command, on small inputs."""

import json
import shutil
from typing import Any

from data import Recorder

FIXTURES = "../tree/tests/fixtures"


def write_all(binspec: Recorder) -> None:
    for write in (arkimet, ctds, opensearch, sharded, tiledb):
        (binspec.folder / write.__name__).mkdir()
        write(binspec)


def lines(rows: list[Any]) -> bytes:
    return "".join(json.dumps(row) + "\n" for row in rows).encode()


def as_input(binspec: Recorder, value: Any) -> str:
    (binspec.folder.parent / "input.json").write_text(json.dumps(value))
    return "../input.json"


def arkimet(binspec: Recorder) -> None:
    now = ["--now", "2020-10-03T00:00:00Z"]
    for name, messages, settings in [
        ("imported", "a.grib", "step = monthly"),
        ("sqlite", "a.bufr", "step = yearly\nindex_type = sqlite"),
        ("small-files", "a.vm2", "step = daily\nsmallfiles = yes"),
        ("fixed", "a.grib2", "step = monthly"),
        ("repacked", "a.grib", "step = monthly"),
    ]:
        dataset, file = f"arkimet/{name}", f"{FIXTURES}/arkimet/messages/{messages}"
        folder = binspec.folder / dataset
        folder.mkdir()
        (folder / "config").write_text(f"type = simple\n{settings}\n")
        binspec.run("arkimet", "import", dataset, file)
        if name == "fixed":
            next(folder.rglob("*.metadata")).unlink()
            binspec.run("arkimet", "fix", dataset)
        if name == "repacked":
            binspec.run("arkimet", "import", dataset, file)
            (folder / "config").write_text(f"type = simple\n{settings}\narchive age = 20\n")
            binspec.run("arkimet", "repack", dataset, *now)

        binspec.keep("arkimet", "info", dataset)
        binspec.keep("arkimet", "check", dataset, "--accurate", *now)
        for flags in [], ["--summary"], ["--from", "2020-09-01T06:00:00Z", "--to", "2020-10-01T00:00:00Z"]:
            binspec.keep("arkimet", "query", dataset, *flags)
        binspec.keep("arkimet", "query", dataset, "--data", is_raw=True)
        for kind in "metadata", "summary":
            binspec.keep("arkimet", "show", str(min(folder.rglob(f"*.{kind}")).relative_to(binspec.folder)))


def ctds(binspec: Recorder) -> None:
    cells: dict[str, Any] = {"bool": True, "uchar": 200, "short": -3, "ushort": 60000, "int": -7, "uint": 4000000000}
    cells |= {
        "int64": -(2**60),
        "float": 0.5,
        "double": "NaN",
        "complex": [1, -2],
        "dcomplex": [0.1, 3],
        "string": "é" * 9,
    }
    columns: list[dict[str, Any]] = [{"name": "record", "type": "record"}]
    row: dict[str, Any] = {"record": {"a": 1, "b": {"c": "text"}}, "cell": [[1.5, 2.5]], "shaped": [[[1, 2]], [[3, 4]]]}
    for ty, cell in cells.items():
        columns += [{"name": ty, "type": ty}, {"name": f"{ty}_any", "type": ty, "ndim": -1}]
        columns += [{"name": f"{ty}_pair", "type": ty, "shape": [2]}]
        row |= {ty: cell, f"{ty}_any": [[cell], [cell]], f"{ty}_pair": [cell, cell]}
    columns += [
        {"name": "scan", "type": "int", "data_manager": 1, "keywords": {"UNIT": "count"}},
        {"name": "cell", "type": "float", "shape": [1, 2], "data_manager": 2},
        {"name": "shaped", "type": "complex", "ndim": 2, "data_manager": 3},
    ]
    kinds = ["StandardStMan", "IncrementalStMan", "TiledColumnStMan", "TiledShapeStMan"]
    managers: list[dict[str, Any]] = [{"seq": seq, "type": kind, "name": kind} for seq, kind in enumerate(kinds)]
    for manager in managers:
        manager |= {"tile_shape": [4, 1, 1]} if "Tiled" in manager["type"] else {"bucket_size": 1024}
    info = {"columns": [{"data_manager": 0} | each for each in columns], "data_managers": managers}
    rows = lines([row | {"int": index, "scan": index // 4} for index in range(9)] + [{}])

    tables = {
        f"{storage}-{endian}": (info | {"endian": endian, "storage": storage, "keywords": {"N": 1, "S": ["a"]}}, rows)
        for storage, endian in [("separate", "little"), ("separate", "big"), ("multifile", "little")]
    }
    for name in "compressed", "multihdf5":
        source = f"{FIXTURES}/ctds/{name}"
        tables[f"copy-of-{name}"] = json.loads(binspec.run("ctds", "info", source)), binspec.run("ctds", "cat", source)
    for name, (described, content) in tables.items():
        binspec.run("ctds", "write", f"ctds/{name}", "--info", as_input(binspec, described), stdin=content)
        binspec.keep("ctds", "info", f"ctds/{name}")
        binspec.keep("ctds", "cat", f"ctds/{name}")
    binspec.keep("ctds", "cat", "ctds/separate-big", "--columns", "scan,shaped", "--rows", "3:6")
    binspec.keep("ctds", "cat", "ctds/separate-big", "--columns", "absent")
    binspec.keep("ctds", "multifile", "ctds/multifile-little/table.mf")
    binspec.keep("ctds", "multifile", "ctds/multifile-little/table.mf", "table.f0", is_raw=True)


def opensearch(binspec: Recorder) -> None:
    fixtures = binspec.folder / FIXTURES / "opensearch"
    repository = shutil.copytree(fixtures / "repo", binspec.folder / "opensearch/repo")
    shard = str(next(repository.glob("*/0")).relative_to(binspec.folder))

    (binspec.folder / "opensearch/written").mkdir()
    metadata = [min(repository.glob(f"*/0/{half}/metadata/*")) for half in ("segments", "translog")]
    for file in metadata + sorted(fixtures.glob("translog/translog-[23].*")):
        written = f"opensearch/written/{file.name}"
        binspec.run("opensearch", "write", written, stdin=binspec.run("opensearch", "show", str(file)))
        binspec.keep("opensearch", "show", written)

    binspec.run("opensearch", "gc", shard, "--keep", "2", "--apply")
    for command in "ls", "latest", "verify":
        binspec.keep("opensearch", command, shard)
    for name in "restored", "restored-again":
        binspec.run("opensearch", "restore", shard, f"opensearch/{name}")
    for file in sorted(binspec.folder.glob("opensearch/restored/translog/*")):
        binspec.keep("opensearch", "show", str(file.relative_to(binspec.folder)))
    binspec.keep("opensearch", "restore", shard, "opensearch/restored-again", "--delta")


def sharded(binspec: Recorder) -> None:
    values = lines([{"key": key, "value": f"{key:016x}" * (key % 5)} for key in [*range(12), 2**64 - 1]])
    for hash, encoding in ("identity", "raw"), ("murmurhash3_x86_128", "gzip"):
        sharding = {"@type": "neuroglancer_uint64_sharded_v1", "hash": hash, "preshift_bits": 1, "shard_bits": 1}
        sharding |= {"minishard_bits": 2, "minishard_index_encoding": encoding, "data_encoding": encoding}
        store = f"sharded/{encoding}"
        (binspec.folder / store).mkdir()
        (binspec.folder / store / "info").write_text(json.dumps({"sharding": sharding}))
        binspec.run("sharded", "write", store, stdin=values)
        for command in "info", "ls", "cat":
            binspec.keep("sharded", command, store)
        for key in "7", "99":
            binspec.keep("sharded", "get", store, key, is_raw=True)


def tiledb(binspec: Recorder) -> None:
    filters = (
        "none gzip zstd lz4 bzip2 delta double_delta bit_width_reduction positive_delta rle bitshuffle byteshuffle"
    )
    names = [*filters.split(), "xor", "checksum_md5", "checksum_sha256"]
    scaled = {"type": "scale_float", "scale": 0.5, "offset": 0, "byte_width": 2}
    attributes = [
        *({"name": name, "type": "int32", "filters": [{"type": name}]} for name in names),
        {"name": "scaled", "type": "float64", "filters": [scaled]},
        {"name": "word", "type": "string_ascii", "cell_val_num": "var", "filters": [{"type": "dictionary"}]},
    ]
    dimensions = [{"name": "x", "type": "int32", "domain": [0, 99], "tile_extent": 10}]
    schema = {"array_type": "sparse", "capacity": 4, "dimensions": dimensions, "attributes": attributes}
    # Each write overlaps the one before.
    for at, xs in (1000, range(10)), (2000, range(8, 14)):
        cells = [{"x": x, "scaled": x / 2, "word": "ab" * (x % 3), **dict.fromkeys(names, at + x)} for x in xs]
        info = as_input(binspec, {"schema": schema})
        binspec.run("tiledb", "write", "tiledb/sparse-filters", "--info", info, "--at", str(at), stdin=lines(cells))
    for name in "v15-sparse", "v22-dense":
        source = f"{FIXTURES}/tiledb/{name}"
        info = as_input(binspec, json.loads(binspec.run("tiledb", "info", source)))
        binspec.run("tiledb", "write", f"tiledb/{name}", "--info", info, stdin=binspec.run("tiledb", "cat", source))

    for name in "sparse-filters", "v15-sparse", "v22-dense":
        binspec.keep("tiledb", "info", f"tiledb/{name}", "--tiles")
        binspec.keep("tiledb", "cat", f"tiledb/{name}")
    binspec.keep("tiledb", "cat", "tiledb/sparse-filters", "--at", "1500", "--range", "x=5:9", "--attr", "word")
