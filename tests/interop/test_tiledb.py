"""Arrays pass between binspec and libtiledb in both directions."""

import itertools
import json
import os
import random
import subprocess

import numpy as np
import pytest
import tiledb
from tiledb import libtiledb as lt

INTEGERS = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"]
ORDERS = ["row-major", "col-major"]
WORDS = ["", "a", "ash", "ash-1", "birch", "rowan", "a long name for a tree", "y" * 300]


def binspec(*words, stdin=""):
    command = [os.environ["BINSPEC"], "tiledb", *map(str, words)]
    return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, check=True, encoding="utf-8").stdout


def cat(array, *options):
    return [json.loads(line) for line in binspec("cat", array, *options).splitlines()]


def write(array, cells, time, schema=None):
    options = []
    if schema:
        array.with_suffix(".json").write_text(json.dumps({"schema": schema}))
        options = ["--info", array.with_suffix(".json")]
    binspec("write", array, "--at", time, *options, stdin="".join(json.dumps(cell) + "\n" for cell in cells))


def their_cells(array, time=None, ranges=None, order=None):
    """What libtiledb reads, spelled as `cat` prints it. It takes the raw buffers, since indexing drops the nulls."""
    with tiledb.open(str(array), timestamp=time) as opened:
        index, columns = opened.query(coords=True, order=order).multi_index, {}
        index[tuple(ranges or [slice(None)] * opened.ndim)]
        for name, (data, offsets, validity) in index.pyquery.results().items() if index.pyquery else []:
            if len(offsets):
                texts, starts = data.tobytes(), offsets.tolist()
                values = [texts[start:end].decode() for start, end in itertools.pairwise([*starts, len(texts)])]
            else:
                values = (
                    np.frombuffer(data.tobytes(), opened.schema.attr_or_dim_dtype(name)).tolist() if data.size else []
                )
            valid = validity if len(validity) else [1] * len(values)
            columns[name] = [value if flag else None for value, flag in zip(values, valid, strict=True)]
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def their_write(array, cells, time):
    """Through raw buffers, since assignment mishandles nulls and strings. Dense cells are in row-major order."""
    with tiledb.open(str(array), "w", timestamp=time) as opened:
        schema, kept = opened.schema, []
        query = lt.Query(opened.ctx, opened.array, lt.QueryType.WRITE)
        query.layout = lt.LayoutType.UNORDERED if schema.sparse else lt.LayoutType.ROW_MAJOR
        if not schema.sparse:
            box = tiledb.Subarray(opened)
            for index, dimension in enumerate(schema.domain):
                box.add_dim_range(index, (cells[0][dimension.name], cells[-1][dimension.name]))
            query.set_subarray(box)
        for field in [*schema, *(schema.domain if schema.sparse else [])]:
            values = [cell[field.name] for cell in cells]
            if field.isvar:
                texts = [(value or "").encode() for value in values]
                kept.append(np.cumsum([0, *map(len, texts[:-1])], dtype="uint64"))
                query.set_offsets_buffer(field.name, kept[-1], len(cells))
                kept.append(np.frombuffer(b"".join(texts) + b" ", dtype="uint8"))
                query.set_data_buffer(field.name, kept[-1], len(kept[-1]) - 1)
            else:
                kept.append(np.array([value or 0 for value in values], dtype=field.dtype))
                query.set_data_buffer(field.name, kept[-1], len(cells))
            if getattr(field, "isnullable", False):
                kept.append(np.array([value is not None for value in values], dtype="uint8"))
                query.set_validity_buffer(field.name, kept[-1], len(cells))
        query._submit()
        query.finalize()


def statistics(array):
    """Of each fragment and tile, but for UTF-8 strings, whose nulls libtiledb does not count."""
    info = json.loads(binspec("info", array, "--tiles"))
    names = [attribute["name"] for attribute in info["schema"]["attributes"] if attribute["type"] != "string_utf8"]
    found = [stats[name] for one in info["fragments"] for stats in [one["stats"], *one["tile_stats"]] for name in names]
    # For a tile of nulls libtiledb stores zeros if it is sparse, and a reversed range if it is dense.
    return [{**stats, "min": 0, "max": 0} if stats["min"] > stats["max"] else stats for stats in found]


def unordered(cells):
    return sorted(json.dumps(cell, sort_keys=True) for cell in cells)


def random_value(rng, datatype):
    if datatype.startswith("string"):
        return rng.choice(WORDS + ["érable"] * (datatype == "string_utf8"))
    if datatype.startswith("float"):
        return rng.randint(-4000, 4000) / 8
    limits = np.iinfo(datatype)
    return rng.randint(max(limits.min, -(2**40)), min(limits.max, 2**40))


def their_filters(rng, datatype):
    compressors = [tiledb.GzipFilter(), tiledb.ZstdFilter(), tiledb.LZ4Filter(), tiledb.Bzip2Filter()]
    first = [tiledb.NoOpFilter(), tiledb.ChecksumMD5Filter(), tiledb.ChecksumSHA256Filter(), tiledb.RleFilter()]
    if datatype.startswith("string"):
        first += [tiledb.DictionaryFilter()]
    else:
        first += [tiledb.BitShuffleFilter(), tiledb.ByteShuffleFilter(), tiledb.XORFilter()]
    if datatype in INTEGERS:
        first += [tiledb.DeltaFilter(), tiledb.DoubleDeltaFilter(), tiledb.BitWidthReductionFilter(window=32)]
    return [rng.choice(first), rng.choice(compressors)][: rng.randint(0, 2)]


class RandomArray:
    """An array that libtiledb creates, and random cells for it."""

    def __init__(self, path, seed, sparse):
        self.path, self.rng, self.sparse = path, random.Random(seed), sparse
        rng = self.rng
        kinds = rng.choices(INTEGERS + ["float32", "float64", "string_ascii"], k=rng.randint(1, 3))
        self.kinds = kinds if sparse else [rng.choice(INTEGERS)] * len(kinds)
        self.lows = [rng.randint(0 if kind.startswith("u") else -9, 9) for kind in self.kinds]
        # libtiledb 2.30 can crash while it writes the statistics of dense ASCII strings.
        strings = ["string_utf8", "string_ascii" if sparse else "string_utf8"]
        types = rng.choices(INTEGERS + ["float32", "float64"] + strings * 2, k=rng.randint(1, 4))
        self.attributes = {f"a{index}": (datatype, rng.random() < 0.4) for index, datatype in enumerate(types)}
        schema = tiledb.ArraySchema(
            domain=tiledb.Domain(*(self.dimension(index) for index in range(len(kinds)))),
            attrs=[self.attribute(name) for name in self.attributes],
            sparse=sparse,
            capacity=rng.choice([1, 3, 16, 1000]),
            tile_order=rng.choice(ORDERS),
            cell_order=rng.choice(ORDERS + ["hilbert"] * sparse),
        )
        tiledb.Array.create(str(path), schema)

    def dimension(self, index):
        kind, low = self.kinds[index], self.lows[index]
        if kind == "string_ascii":
            return tiledb.Dim(f"d{index}", dtype="ascii")
        return tiledb.Dim(f"d{index}", domain=(low, low + 11), tile=self.rng.randint(1, 7), dtype=kind)

    def attribute(self, name):
        datatype, nullable = self.attributes[name]
        dtype = {"string_ascii": "ascii", "string_utf8": str}.get(datatype, datatype)
        fill = {"fill": 1.5} if datatype.startswith("float") else {}
        return tiledb.Attr(name, dtype=dtype, nullable=nullable, filters=their_filters(self.rng, datatype), **fill)

    def coordinate(self, index):
        if self.kinds[index] == "string_ascii":
            return self.rng.choice(WORDS[1:])
        if self.kinds[index].startswith("float"):
            return self.lows[index] + self.rng.randint(0, 22) / 2
        return self.lows[index] + self.rng.randint(0, 11)

    def box(self):
        return [sorted([self.coordinate(index), self.coordinate(index)]) for index in range(len(self.kinds))]

    def cells(self):
        if self.sparse:
            points = dict.fromkeys(tuple(map(self.coordinate, range(len(self.kinds)))) for _ in range(120))
        else:
            points = itertools.product(*(range(low, high + 1) for low, high in self.box()))
        return [{**{f"d{index}": x for index, x in enumerate(point)}, **self.values()} for point in points]

    def values(self):
        return {
            name: None if nullable and self.rng.random() < 0.3 else random_value(self.rng, datatype)
            for name, (datatype, nullable) in self.attributes.items()
        }


@pytest.fixture(params=range(int(os.environ.get("SEEDS", 8))))
def seed(request):
    return request.param


@pytest.fixture(params=["dense", "sparse"])
def array(request, seed, tmp_path):
    return RandomArray(tmp_path / "theirs", seed, request.param == "sparse")


def test_we_read_what_tiledb_writes(array):
    for time in [1000, 2000, 3000]:
        their_write(array.path, array.cells(), time)
    arrange = unordered if array.sparse else list
    assert arrange(cat(array.path)) == arrange(their_cells(array.path))
    assert arrange(cat(array.path, "--at", 2000)) == arrange(their_cells(array.path, 2000))
    box = array.box()
    options = [f"--range=d{index}={low}:{high}" for index, (low, high) in enumerate(box)]
    assert arrange(cat(array.path, *options)) == arrange(their_cells(array.path, ranges=[slice(*side) for side in box]))


def test_we_write_what_tiledb_would(array, tmp_path):
    ours, schema = tmp_path / "ours", json.loads(binspec("info", array.path))["schema"]
    for time in [1000, 2000]:
        cells = array.cells()
        their_write(array.path, cells, time)
        write(ours, array.rng.sample(cells, len(cells)), time, schema)
    tiledb.ArraySchema.load(str(ours)).check()
    order = "G" if array.sparse else None
    assert their_cells(ours, order=order) == their_cells(array.path, order=order)
    mbrs = [[one.mbrs for one in tiledb.array_fragments(str(path), include_mbrs=True)] for path in [ours, array.path]]
    assert mbrs[0] == mbrs[1]
    assert statistics(ours) == statistics(array.path)


def test_tiledb_aggregates_what_we_write(array):
    cells = array.cells()
    write(array.path, cells, 1000)
    with tiledb.open(str(array.path)) as opened:
        box = tuple(slice(*side) for side in opened.nonempty_domain()) if not array.sparse else slice(None)
        for name, (datatype, nullable) in array.attributes.items():
            values = [cell[name] for cell in cells if cell[name] is not None]
            # libtiledb asks for minimums, which UTF-8 strings lack, even to count nulls.
            expected = {"null_count": len(cells) - len(values)} if nullable and datatype != "string_utf8" else {}
            if values and not datatype.startswith("string"):
                expected |= {"min": min(values), "max": max(values), "sum": sum(values)}
            for operation, value in expected.items():
                assert opened.query().agg({name: operation}).multi_index[box] == value, (name, operation)


def test_we_read_consolidated_arrays_with_deletes(seed, tmp_path):
    array = RandomArray(tmp_path / "theirs", seed, sparse=True)
    name, (datatype, _) = next(iter(array.attributes.items()))
    for time in [1000, 2000, 3000, 4000]:
        their_write(array.path, array.cells(), time)
        with tiledb.open(str(array.path), "d", timestamp=time + 500) as opened:
            value = "ash" if datatype.startswith("string") else abs(random_value(array.rng, datatype))
            opened.query(cond=f"{name} {array.rng.choice(['<', '==', '>='])} {value!r}").submit()
        if time == 3000:
            tiledb.consolidate(str(array.path))
    for time in [1000, 1500, 2200, 3500, 4000, 4500]:
        assert unordered(cat(array.path, "--at", time)) == unordered(their_cells(array.path, time)), time


def one_attribute(datatype, filters):
    count = "var" if datatype.startswith("string") else 1
    return {
        "array_type": "sparse",
        "capacity": 9001,
        "dimensions": [{"name": "x", "type": "int32", "domain": [0, 99999], "tile_extent": 1000}],
        "attributes": [{"name": "a", "type": datatype, "cell_val_num": count, "filters": filters}],
    }


ANY_TYPE = ["none", "gzip", "zstd", "lz4", "bzip2", "rle", "checksum_md5", "checksum_sha256"]
NUMERIC = ["bitshuffle", "byteshuffle", "xor"]
INTEGRAL = ["delta", "double_delta", "bit_width_reduction", "positive_delta"]
PIPELINES = [
    *((datatype, [name]) for datatype in ["int8", "uint16", "int64"] for name in ANY_TYPE + NUMERIC + INTEGRAL),
    *(("float32", [name]) for name in NUMERIC + [{"type": "double_delta", "reinterpret": "int32"}]),
    *(("float64", [{"type": "scale_float", "scale": 0.125, "offset": 3, "byte_width": n}, "delta"]) for n in [2, 8]),
    *((datatype, [name]) for datatype in ["string_ascii", "string_utf8"] for name in ["zstd", "rle", "dictionary"]),
    ("string_ascii", ["dictionary", "checksum_md5", "gzip"]),
    ("uint64", ["positive_delta", "bit_width_reduction", "bitshuffle", "checksum_sha256", "lz4"]),
    ("int32", ["double_delta", "bit_width_reduction", "zstd", "byteshuffle", "bitshuffle"]),
]


@pytest.mark.parametrize(("datatype", "names"), PIPELINES, ids=str)
def test_tiledb_reads_each_filter(datatype, names, tmp_path):
    """The first tile has several chunks of wide values, and the second a few cells that barely change."""
    rng, path = random.Random(1), tmp_path / "ours"
    values = [random_value(rng, datatype) for _ in range(9001)]
    values += [values[0]] * 70 if datatype not in INTEGERS else [x // 3 + x % 2 for x in range(70)]
    cells = [{"x": x, "a": value} for x, value in enumerate(values)]
    write(path, cells, 1000, one_attribute(datatype, [{"type": n} if isinstance(n, str) else n for n in names]))
    assert their_cells(path) == cells
    assert cat(path) == cells


@pytest.mark.parametrize("names", [[], ["zstd"], ["rle"], ["dictionary", "gzip"]], ids=str)
def test_tiledb_reads_a_tile_of_empty_strings(names, tmp_path):
    cells = [{"x": x, "a": ""} for x in range(3)]
    write(tmp_path / "ours", cells, 1000, one_attribute("string_ascii", [{"type": name} for name in names]))
    assert their_cells(tmp_path / "ours") == cat(tmp_path / "ours") == cells


def test_tiledb_goes_on_with_an_array_of_ours(tmp_path):
    path, schema = tmp_path / "ours", one_attribute("uint8", [])
    schema["attributes"][0]["enumeration"] = "trees"
    schema["enumerations"] = [{"name": "trees", "type": "string_utf8", "cell_val_num": "var", "values": ["oak", "yew"]}]
    schema["current_domain"] = [[0, 9]]
    write(path, [{"x": 1, "a": 0}, {"x": 2, "a": 0}], 1000, schema)
    their_write(path, [{"x": 2, "a": 1}], 2000)
    with tiledb.open(str(path), "w") as opened:
        opened.meta["note"] = "kept"
    for mode in ["fragments", "fragment_meta", "commits"]:
        tiledb.consolidate(str(path), tiledb.Config({"sm.consolidation.mode": mode}))
        tiledb.vacuum(str(path), tiledb.Config({"sm.vacuum.mode": mode}))
    assert cat(path) == [{"x": 1, "a": 0}, {"x": 2, "a": 1}]
    with tiledb.open(str(path)) as opened:
        assert opened.enum("trees").values().tolist() == ["oak", "yew"]
        assert opened.schema.current_domain.ndrectangle.range("x") == (0, 9)


def test_a_delete_outlives_a_change_of_schema(tmp_path):
    path, schema = tmp_path / "ours", one_attribute("int32", [])
    schema["attributes"].append({"name": "b", "type": "int32"})
    write(path, [{"x": x, "a": x, "b": x} for x in range(4)], 1000, schema)

    def delete(time, condition):
        with tiledb.open(str(path), "d", timestamp=time) as opened:
            opened.query(cond=condition).submit()

    delete(1500, "b == 1")
    evolution = tiledb.ArraySchemaEvolution()
    evolution.add_attribute(tiledb.Attr("c", dtype="int32", fill=7))
    evolution.timestamp(2000)
    evolution.array_evolve(str(path))
    write(path, [{"x": x, "a": x, "b": x, "c": x} for x in range(4, 8)], 2500)
    delete(3000, "c == 5 and a != 0")
    for time in [1500, 2500, 3000]:
        assert unordered(cat(path, "--at", time)) == unordered(their_cells(path, time)), time


def test_encryption_is_refused_by_name(tmp_path):
    context = tiledb.Ctx({"sm.encryption_type": "AES_256_GCM", "sm.encryption_key": "k" * 32})
    domain = tiledb.Domain(tiledb.Dim("x", domain=(0, 9), tile=5, ctx=context), ctx=context)
    schema = tiledb.ArraySchema(domain=domain, attrs=[tiledb.Attr("a", ctx=context)], ctx=context)
    tiledb.Array.create(str(tmp_path / "secret"), schema, ctx=context)
    command = [os.environ["BINSPEC"], "tiledb", "info", tmp_path / "secret"]
    outcome = subprocess.run(command, capture_output=True, text=True)
    assert outcome.returncode == 1
    assert "encryption" in outcome.stderr.split("__schema")[1]
