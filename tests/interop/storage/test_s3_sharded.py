"""The sharded commands on S3 and on a web server."""

import json
import random

import pytest
from werkzeug.wrappers import Response


def write(binspec, folder, values, target=None, **settings):
    """Puts an `info` in `folder`, and the shards there or in `target`."""
    sharding = {
        "@type": "neuroglancer_uint64_sharded_v1",
        **{"preshift_bits": 0, "hash": "identity", "minishard_bits": 4, "shard_bits": 2},
        **settings,
    }
    folder.mkdir(exist_ok=True)
    (folder / "info").write_text(json.dumps({"sharding": sharding}))
    lines = "".join(json.dumps({"key": key, "value": value.hex()}) + "\n" for key, value in values.items())
    return lambda status=0: binspec(
        "sharded", "write", target or folder, "--sharding", folder / "info", stdin=lines.encode(), status=status
    )


def some_values(count, size):
    generator = random.Random(count)
    return {key: generator.randbytes(size) for key in range(count)}


def test_s3_holds_the_same_bytes_and_gives_the_same_answers(binspec, s3, tmp_path):
    values = some_values(2000, 300)
    write(binspec, tmp_path, values)()
    write(binspec, tmp_path, values, f"{s3.url}/set")()
    assert {key: s3.get(key) for key in s3.keys()} == {
        f"set/{n}.shard": (tmp_path / f"{n}.shard").read_bytes() for n in range(4)
    }
    write(binspec, tmp_path, {1: b""}, f"{s3.url}/set")(status=1)
    s3.put("set/info", (tmp_path / "info").read_bytes())
    for command in ("info", "ls", "cat"):
        expected = binspec("sharded", command, tmp_path).stdout
        assert binspec("sharded", command, f"{s3.url}/set/").stdout == expected
    # 2,000 values and 64 minishard indexes.
    assert len(s3.server.requests) <= 2 + 4 * 5
    assert b"not found" in binspec("sharded", "get", f"{s3.url}/set", 2000, status=1).stderr


@pytest.mark.parametrize(
    ("count", "size", "settings"),
    [
        (64, 100_000, {}),
        (20_000, 8, {"minishard_bits": 14, "shard_bits": 0}),
        (20_000, 8, {"minishard_bits": 0, "shard_bits": 0}),
        (
            20_000,
            8,
            {"minishard_bits": 0, "shard_bits": 0, "minishard_index_encoding": "gzip", "data_encoding": "gzip"},
        ),
    ],
    ids=["large values", "large shard index", "large minishard index", "gzip"],
)
def test_a_cold_get_is_at_most_three_ranges(binspec, s3, web, tmp_path, count, size, settings):
    values = some_values(count, size)
    write(binspec, tmp_path / "a set", values, **settings)()
    s3.upload(tmp_path)
    for server, url in [(s3.server, f"{s3.url}/a set"), (web, f"{web.url}/a%20set")]:
        for key in (count * 3 // 4, count - 1):
            server.requests.clear()
            assert binspec("sharded", "get", url, key).stdout == values[key]
            spec, *reads = server.requests
            assert spec.path.endswith("/info") and len(reads) <= 3 and all(read.range for read in reads), reads


def test_a_web_server_that_ignores_ranges_is_an_error(binspec, web, tmp_path):
    write(binspec, tmp_path, some_values(32, 8))()
    web.fault = lambda request, _: request.range and Response((tmp_path / "1.shard").read_bytes())
    failed = binspec("sharded", "get", web.url, 1 << 4, status=1)
    assert failed.stdout == b"" and b"1.shard" in failed.stderr and b"range" in failed.stderr.lower()


def test_a_write_that_fails_leaves_no_shard(binspec, s3, tmp_path):
    s3.server.fault = lambda request, _: request.method == "PUT" and "2.shard" in request.path and Response(status=403)
    assert b"2.shard" in write(binspec, tmp_path, some_values(64, 8), s3.url)(status=1).stderr
    assert s3.keys() == []
