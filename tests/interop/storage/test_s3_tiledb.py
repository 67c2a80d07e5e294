"""The tiledb commands on S3."""

import json

import numpy as np
import pytest
import tiledb
from werkzeug.wrappers import Response

CELLS = 20_000


@pytest.fixture(params=["sparse", "dense"])
def array(request, tmp_path):
    """Two fragments of 100 tiles each, written by libtiledb to a local folder."""
    path, sparse = str(tmp_path / "array"), request.param == "sparse"
    domain = tiledb.Domain(tiledb.Dim("x", domain=(0, 2 * CELLS - 1), tile=200, dtype=np.int64))
    attributes = [tiledb.Attr("a", dtype=np.float64)]
    tiledb.Array.create(path, tiledb.ArraySchema(domain, attributes, sparse=sparse, capacity=200))
    for time, start in enumerate((0, CELLS), 1):
        with tiledb.open(path, "w", timestamp=time) as opened:
            cells = np.arange(start, start + CELLS)
            opened[cells if sparse else slice(start, start + CELLS)] = cells / 7
    return tmp_path / "array"


def test_s3_gives_the_same_answers_in_few_requests(binspec, s3, array):
    s3.upload(array.parent)
    for command, *options in (["info", "--tiles"], ["cat", "--at", 1], ["cat", "--range", "x=19990:20010"], ["cat"]):
        expected = binspec("tiledb", command, array, *options).stdout
        assert binspec("tiledb", command, f"{s3.url}/array", *options).stdout == expected
        assert len(s3.server.requests) <= 40, (command, options)
    assert len(expected.splitlines()) == 2 * CELLS


def test_libtiledb_reads_what_was_written_to_s3(binspec, s3, array, tmp_path):
    (tmp_path / "info.json").write_bytes(binspec("tiledb", "info", array).stdout)
    cells = binspec("tiledb", "cat", array).stdout
    (tmp_path / "meta.jsonl").write_text(meta := '{"key":"unit","type":"string_utf8","value":"m"}\n')
    options = ["--info", tmp_path / "info.json", "--meta", tmp_path / "meta.jsonl"]
    binspec("tiledb", "write", f"{s3.url}/copy", *options, stdin=cells)
    assert "/__commits/" in [request for request in s3.server.requests if request.method == "PUT"][-1].path
    assert binspec("tiledb", "cat", f"{s3.url}/copy").stdout == cells
    assert binspec("tiledb", "meta", f"{s3.url}/copy").stdout.decode() == meta
    for key in s3.keys():
        (tmp_path / key).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / key).write_bytes(s3.get(key))
    with tiledb.open(str(tmp_path / "copy")) as opened:
        assert opened[:]["a"].tolist() == [json.loads(line)["a"] for line in cells.splitlines()]
        assert opened.meta["unit"] == "m"


def test_a_refused_read_or_an_absent_array_is_named(binspec, s3, array):
    s3.upload(array.parent)
    assert f"{s3.url}/absent" in binspec("tiledb", "info", f"{s3.url}/absent", status=1).stderr.decode()
    s3.server.fault = lambda request, _: request.path.endswith("/a0.tdb") and Response(status=403)
    assert b"a0.tdb" in binspec("tiledb", "cat", f"{s3.url}/array", status=1).stderr


@pytest.mark.parametrize("folder", ["array", "array/__commits", "array/__meta", "array/__schema"])
def test_a_key_that_is_no_path_stops_a_copy_but_no_read(binspec, s3, array, tmp_path, folder):
    s3.upload(array.parent)
    s3.put(f"{folder}//__3_3_{'0' * 32}")
    read = binspec("tiledb", "cat", f"{s3.url}/array", "--range", "x=0:9")
    assert len(read.stdout.splitlines()) == 10 and f'"{folder}//"' in read.stderr.decode()
    (tmp_path / "info.json").write_bytes(binspec("tiledb", "info", f"{s3.url}/array").stdout)
    write = ["tiledb", "write", tmp_path / "copy", "--info", tmp_path / "info.json"]
    assert f'"{folder}//"' in binspec(*write, stdin=read.stdout, status=1).stderr.decode()
