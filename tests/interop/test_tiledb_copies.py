"""What a copy of an array keeps, and what libtiledb can do with what we create."""

import json
import os
import subprocess

import numpy as np
import pytest
import tiledb
from test_tiledb import binspec, cat, one_attribute, their_cells, their_write, unordered, write

YEAR_2300 = 10_413_792_000_000


def run(*words, stdin="", status=0):
    command = [os.environ["BINSPEC"], "tiledb", *map(str, words)]
    outcome = subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8")
    assert outcome.returncode == status, outcome.stderr
    return outcome


def copy(old, new, *options, meta=True, status=0):
    """As the manual has it. The two files are put beside the outermost array."""
    folder = next(path for path in old.parents if not (path / "__schema").exists() and path.name != "__labels")
    (folder / "info.json").write_text(binspec("info", old))
    (folder / "meta.jsonl").write_text(binspec("meta", old))
    options = ["--info", folder / "info.json", *["--meta", folder / "meta.jsonl"] * meta, *options]
    return run("write", new, *options, stdin=binspec("cat", old), status=status).stderr


def their_meta(array, time=None):
    with tiledb.open(str(array), timestamp=time) as opened:
        return {key: np.asarray(value).tolist() for key, value in opened.meta.items()}


def our_meta(array, *options):
    return {line["key"]: line["value"] for line in map(json.loads, binspec("meta", array, *options).splitlines())}


def test_a_file_store_is_copied_only_with_its_metadata(tmp_path):
    old, new, content = tmp_path / "old", tmp_path / "new", np.random.default_rng(1).bytes(5000)
    (tmp_path / "file.bin").write_bytes(content)
    tiledb.Array.create(str(old), tiledb.ArraySchema.from_file(str(tmp_path / "file.bin")))
    tiledb.Filestore.copy_from(str(old), str(tmp_path / "file.bin"))
    assert "file_size" in copy(old, new, meta=False, status=1)
    assert not new.exists()
    assert "file_size" in copy(old, tmp_path / "bare", "--allow-loss", meta=False)
    assert copy(old, new) == ""
    assert tiledb.Filestore(str(new)).read() == content
    assert their_meta(new) == their_meta(old)


def test_a_copy_has_all_that_a_schema_holds(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    small = tiledb.FilterList([tiledb.ZstdFilter(7)], chunksize=1000)
    schema = tiledb.ArraySchema(
        domain=tiledb.Domain(tiledb.Dim("__tiledb_rows", domain=(0, 999), tile=10, dtype="int64", filters=small)),
        attrs=[
            tiledb.Attr("tree", dtype="int8", enum_label="trees", filters=small),
            tiledb.Attr("age", dtype="int32", nullable=True, fill=-3),
        ],
        enums=[tiledb.Enumeration("trees", True, ["oak", "yew"]), tiledb.Enumeration("unused", False, [0.5, -0.0])],
        sparse=True,
        allows_duplicates=True,
    )
    rectangle, current = tiledb.NDRectangle(tiledb.default_ctx(), schema.domain), tiledb.CurrentDomain(schema.ctx)
    rectangle.set_range(0, 0, 49)
    current.set_ndrectangle(rectangle)
    schema.set_current_domain(current)
    tiledb.Array.create(str(old), schema)
    their_write(old, [{"__tiledb_rows": 4, "tree": 1, "age": None}, {"__tiledb_rows": 4, "tree": 0, "age": 9}], 1000)
    with tiledb.open(str(old), "w") as opened:
        opened.meta["__pandas_index_dims"] = '{"__tiledb_rows": "int64"}'
        opened.meta["grid"] = np.arange(6, dtype="uint16").reshape(2, 3)
        opened.meta["érable"], opened.meta["none"], opened.meta["raw"] = (0.5, 2.25), "", b"\xff\0x"
    assert copy(old, new) == ""
    assert unordered(their_cells(new)) == unordered(their_cells(old))
    assert their_meta(new) == their_meta(old)
    described = json.loads(binspec("info", new))["schema"]
    assert described == json.loads(binspec("info", old))["schema"]
    assert described["attributes"][1]["null_fill_value"] == -3
    with tiledb.open(str(old)) as theirs, tiledb.open(str(new)) as ours:
        assert repr(ours.schema) == repr(theirs.schema)
        assert ours.schema.attr("tree").filters.chunksize == ours.schema.domain.dim(0).filters.chunksize == 1000
        assert ours.schema.current_domain.ndrectangle.range(0) == (0, 49)
        assert ours.enum("trees").ordered and ours.enum("trees").values().tolist() == ["oak", "yew"]
        assert ours.enum("unused").values().tobytes() == theirs.enum("unused").values().tobytes()


def test_dimension_labels_are_copied_before_their_array(tmp_path):
    old, new, x = tmp_path / "old", tmp_path / "new", tiledb.Dim("x", domain=(1, 6), tile=4, dtype="int32")
    depths, names = np.arange(6) / 2, np.array([b"f", b"e", b"dd", b"d", b"b", b"a"])
    labels = {"depth": x.create_label_schema("increasing", "float64"), "name": x.create_label_schema("decreasing", "S")}
    schema = tiledb.ArraySchema(tiledb.Domain(x), [tiledb.Attr("a", dtype="int64")], dim_labels={0: labels})
    tiledb.Array.create(str(old), schema)
    with tiledb.open(str(old), "w") as opened:
        opened[:] = {"a": np.arange(6), "depth": depths, "name": names}
    assert 'dimension label "depth"' in copy(old, new, status=1)
    assert not new.exists()
    copy(old, tmp_path / "bare", "--allow-loss")
    assert not tiledb.ArraySchema.load(str(tmp_path / "bare")).has_dim_label("depth")

    for label in json.loads(binspec("info", old))["schema"]["dimension_labels"]:
        copy(old / label["uri"], new / label["uri"])
    assert copy(old, new) == ""
    with tiledb.open(str(new)) as opened:
        assert opened.label_index(["depth"])[1.0:2.0]["a"].tolist() == [2, 3, 4]
        assert opened.label_index(["name"])["b":"d"]["a"].tolist() == [3, 4]
    disorder = '{"index":1,"label":2.0}\n{"index":2,"label":1.0}\n'
    assert "must increase" in run("write", new / "__labels/l0", stdin=disorder, status=1).stderr


def test_metadata_is_read_at_any_time_and_through_consolidation(tmp_path):
    path = tmp_path / "array"
    write(path, [], 1, one_attribute("int32", []))
    for time, key, value in [(90, "a", "first"), (100, "b", "doomed"), (1000, "a", "second"), (1100, "b", None)]:
        with tiledb.open(str(path), "w", timestamp=time) as opened:
            if value:
                opened.meta[key] = value
            else:
                del opened.meta[key]
    config = tiledb.Config({"sm.consolidation.mode": "array_meta", "sm.vacuum.mode": "array_meta"})
    for step in [lambda *_: None, tiledb.consolidate, tiledb.vacuum]:
        step(str(path), config)
        for time in [50, 95, 100, 1000, 2000]:
            assert our_meta(path, "--at", time) == their_meta(path, time), time
    assert our_meta(path) == {"a": "second"}


def test_the_future_is_hidden_as_in_tiledb(tmp_path):
    path = tmp_path / "array"
    write(path, [{"x": 1, "a": 1}, {"x": 2, "a": 2}], 1000, one_attribute("int32", []))
    their_write(path, [{"x": 1, "a": 7}], YEAR_2300)
    with tiledb.open(str(path), "d", timestamp=YEAR_2300 + 1) as opened:
        opened.query(cond="a == 2").submit()
    with tiledb.open(str(path), "w", timestamp=YEAR_2300 + 2) as opened:
        opened.meta["later"] = "yes"
    evolution = tiledb.ArraySchemaEvolution()
    evolution.add_attribute(tiledb.Attr("b", dtype="int32", fill=0))
    evolution.timestamp(YEAR_2300 + 3)
    evolution.array_evolve(str(path))
    assert cat(path) == their_cells(path) == [{"x": 1, "a": 1}, {"x": 2, "a": 2}]
    assert our_meta(path) == their_meta(path) == {}
    for command in ["info", "cat", "meta"]:
        assert f"--at {YEAR_2300 + 3}" in run(command, path).stderr
    assert cat(path, "--at", YEAR_2300 + 3) == their_cells(path, YEAR_2300 + 3) == [{"x": 1, "a": 7, "b": 0}]
    assert "dated in the future" in copy(path, tmp_path / "copy", status=1)
    assert not (tmp_path / "copy").exists()
    assert "dated in the future" in copy(path, tmp_path / "copy", "--allow-loss")
    assert their_cells(tmp_path / "copy") == their_cells(path)


def test_a_consolidated_cell_keeps_its_time_against_a_second_value(tmp_path):
    path = tmp_path / "array"
    write(path, [{"x": 1, "a": 1}], 1000, one_attribute("int32", []))
    write(path, [{"x": 2, "a": 2}], 2000)
    write(path, [{"x": 2, "a": 3}], 3000)
    tiledb.consolidate(str(path))
    tiledb.vacuum(str(path))
    assert "(2) at the same time" in run("write", path, "--at", 2000, stdin='{"x":2,"a":9}', status=1).stderr
    write(path, [{"x": 1, "a": 9}], 2000)
    assert unordered(cat(path)) == unordered(their_cells(path)) == unordered([{"x": 1, "a": 9}, {"x": 2, "a": 3}])


@pytest.mark.parametrize(
    ("datatype", "refused", "limit"),
    [
        ("int32", {"type": "gzip", "level": 10}, {"level": 9}),
        ("int32", {"type": "bzip2", "level": 10}, {"level": 9}),
        ("int32", {"type": "bit_width_reduction", "max_window": 3}, {"max_window": 4}),
        ("int8", {"type": "positive_delta", "max_window": 0}, {"max_window": 1}),
        ("int32", {"type": "delta", "reinterpret": "int64"}, {"reinterpret": "int16"}),
        ("int32", {"type": "double_delta", "reinterpret": "string_ascii"}, {"reinterpret": "blob"}),
        ("int32", {"type": "scale_float"}, {"type": "zstd", "level": 99}),
    ],
    ids=str,
)
def test_only_filters_that_tiledb_can_write_with_are_taken(datatype, refused, limit, tmp_path):
    path, cells = tmp_path / "array", [{"x": x, "a": x} for x in range(3)]
    (tmp_path / "info.json").write_text(json.dumps({"schema": one_attribute(datatype, [refused])}))
    assert f"the {refused['type']} filter" in run("write", path, "--info", tmp_path / "info.json", status=1).stderr
    write(path, [], 1000, one_attribute(datatype, [refused | limit]))
    their_write(path, cells, 2000)
    assert their_cells(path) == cat(path) == cells


def test_a_write_mends_what_a_kill_of_the_first_release_left(tmp_path):
    path = tmp_path / "array"
    write(path, [], 1000, one_attribute("int32", []))
    (path / "__schema/.tmpAb3xYz").write_bytes(b"half")
    with pytest.raises(tiledb.TileDBError):
        tiledb.open(str(path))
    write(path, [{"x": 1, "a": 1}], 2000)
    assert their_cells(path) == [{"x": 1, "a": 1}]
