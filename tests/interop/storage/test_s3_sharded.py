"""The sharded commands on S3 and on a web server."""

import gzip
import json
import os
import random
import time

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
    return lambda **options: binspec(
        "sharded", "write", target or folder, "--sharding", folder / "info", stdin=lines.encode(), **options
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


def test_a_write_that_is_cut_off_is_marked_and_can_be_run_again(binspec, s3, tmp_path):
    """It can neither write one shard nor delete the others, which leaves what a kill does."""
    s3.server.fault = lambda request, _: (
        (request.method in ("POST", "DELETE") or "2.shard" in request.path) and Response(status=403)
    )
    write(binspec, tmp_path, some_values(64, 8), s3.url)(status=1)
    s3.server.fault = None
    assert s3.keys() == ["0.shard", "1.shard", "3.shard", "write.unfinished"]
    spec = ["--sharding", tmp_path / "info"]
    for command, *rest in (["cat"], ["ls"], ["info"], ["verify"], ["get", 2 << 4]):
        failed = binspec("sharded", command, s3.url, *rest, *spec, status=1)
        assert failed.stdout == b"" and b"is unfinished" in failed.stderr
    write(binspec, tmp_path, {2 << 4: b"new"}, s3.url)()
    assert s3.keys() == ["2.shard"]
    assert binspec("sharded", "get", s3.url, 2 << 4, *spec).stdout == b"new"


def test_a_write_needs_no_right_to_delete(binspec, s3, tmp_path):
    s3.server.fault = lambda request, _: request.method in ("POST", "DELETE") and Response(status=403)
    write(binspec, tmp_path, {1: b"one"}, s3.url)()
    assert s3.keys() == ["0.shard", "write.unfinished"]
    spec = ["--sharding", tmp_path / "info"]
    assert binspec("sharded", "ls", s3.url, *spec).stdout == b'{"key":1,"size":3}\n'
    assert binspec("sharded", "get", s3.url, 1 << 4, *spec, status=1).stderr.endswith(b"key 16 not found\n")
    assert b"already exist" in write(binspec, tmp_path, {2: b"two"}, s3.url)(status=1).stderr


def test_a_write_notices_another_that_began_meanwhile(binspec, s3, tmp_path):
    def overtake(request, _):
        if "0.shard" in request.path:
            s3.put("write.unfinished", b"other")

    s3.server.fault = overtake
    assert b"another write" in write(binspec, tmp_path, {1: b""}, s3.url)(status=1).stderr
    assert s3.get("write.unfinished") == b"other"


def without(response, *headers):
    for header in headers:
        response.headers.remove(header)
    return response


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("dropped", [(), ("Content-Length",)])
def test_an_info_may_be_compressed_and_any_response_lack_its_length(binspec, s3, web, tmp_path, compressed, dropped):
    values = some_values(32, 8)
    write(binspec, tmp_path, values)()
    s3.upload(tmp_path)

    def serve(request, respond):
        response = respond()
        if compressed and request.path.endswith("/info"):
            response.data = gzip.compress(response.data)
            response.headers["Content-Encoding"] = "gzip"
        return without(response, *dropped)

    web.fault = s3.server.fault = serve
    for url in (web.url, s3.url):
        assert binspec("sharded", "get", url, 17).stdout == values[17]


def test_info_gz_serves_where_info_is_absent_or_forbidden(binspec, web, tmp_path):
    values = some_values(32, 8)
    write(binspec, tmp_path, values)()
    (tmp_path / "info.gz").write_bytes(gzip.compress((tmp_path / "info").read_bytes()))
    (tmp_path / "info").unlink()
    for arguments in ([tmp_path], [web.url], [tmp_path, "--sharding", tmp_path / "info.gz"]):
        assert binspec("sharded", "get", *arguments, 17).stdout == values[17]
    web.fault = lambda request, _: request.path == "/info" and Response(status=403)
    assert binspec("sharded", "get", web.url, 17).stdout == values[17]
    (tmp_path / "info.gz").write_bytes((tmp_path / "info.gz").read_bytes()[:-9])
    assert b"info.gz: gzip: " in binspec("sharded", "ls", tmp_path, status=1).stderr


def test_a_shard_that_is_served_compressed_is_refused(binspec, web, tmp_path):
    write(binspec, tmp_path, some_values(32, 8))()

    def serve(request, respond):
        response = respond()
        if request.range:
            response.headers["Content-Encoding"] = "gzip"
        return response

    web.fault = serve
    assert b"Content-Encoding: gzip" in binspec("sharded", "get", web.url, 1, status=1).stderr


def test_only_a_missing_file_is_an_absent_shard(binspec, s3, web, tmp_path):
    write(binspec, tmp_path, {1: b""})()
    assert binspec("sharded", "get", web.url, 1 << 4, status=1).stderr.endswith(b"key 16 not found\n")
    for status in (403, 405):
        web.fault = lambda request, _, status=status: request.range and Response(status=status)
        message = binspec("sharded", "get", web.url, 1 << 4, status=1).stderr.decode()
        assert str(status) in message and "not found" not in message
    for url, expected in [("s3://no-such-bucket", b"NoSuchBucket"), (f"{s3.url}/typo", b"nor is this folder")]:
        assert expected in binspec("sharded", "get", url, 1, "--sharding", tmp_path / "info", status=1).stderr


def test_keys_that_are_no_paths_do_not_stop_a_listing(binspec, s3, tmp_path):
    write(binspec, tmp_path / "set", some_values(64, 8))()
    s3.upload(tmp_path)
    for key in ("set//notes", "set/./notes", "set/..", "set/1\tnotes"):
        s3.put(key)
    assert binspec("sharded", "cat", f"{s3.url}/set").stdout == binspec("sharded", "cat", tmp_path / "set").stdout


@pytest.mark.parametrize(("key", "shown"), [("set//0.shard", "set//"), ("set/..", "set/.."), ("set/1\t", "set/1\\t")])
def test_a_key_that_is_no_path_is_told(binspec, s3, tmp_path, key, shown):
    write(binspec, tmp_path / "set", some_values(64, 8))()
    s3.upload(tmp_path)
    assert binspec("sharded", "verify", f"{s3.url}/set").stderr == b""
    s3.put(key)
    for command in ("info", "ls", "cat", "verify"):
        (warning,) = binspec("sharded", command, f"{s3.url}/set").stderr.decode().splitlines()
        assert warning.startswith(f'warning: {s3.url}/set: the name "{shown}"')


@pytest.mark.parametrize("dropped", [("ETag",), ("ETag", "Last-Modified")])
def test_without_an_etag_a_broken_response_is_fetched_again(binspec, web, tmp_path, dropped):
    values = some_values(32, 8)
    write(binspec, tmp_path, values)()
    broken = set()

    def break_once(request, respond):
        response = without(respond(), *dropped)
        if request not in broken:
            broken.add(request)
            response.response = [response.data[: len(response.data) // 2]]
        return response

    web.fault = break_once
    assert binspec("sharded", "get", web.url, 17).stdout == values[17]
    assert len(broken) == 4


@pytest.mark.parametrize("dropped", [(), ("ETag",), ("ETag", "Last-Modified")])
def test_a_shard_that_is_replaced_by_one_of_its_size_is_noticed(binspec, web, tmp_path, dropped):
    write(binspec, tmp_path / "old", {0: b"first", 1: b"second"})()
    write(binspec, tmp_path / "new", {0: b"second", 1: b"first"})()

    def replace(request, respond):
        response = without(respond(), *dropped)
        if request.range and (tmp_path / "new/0.shard").exists():
            (tmp_path / "new/0.shard").rename(tmp_path / "old/0.shard")
            os.utime(tmp_path / "old/0.shard", (1e9, 1e9))
        return response

    web.fault = replace
    assert b"changed while it was read" in binspec("sharded", "get", f"{web.url}/old", 0, status=1).stderr


def test_the_timeout_bounds_a_silence_and_not_a_transfer(binspec, s3, tmp_path):
    keys = {"AWS_ACCESS_KEY_ID": "testing", "AWS_SECRET_ACCESS_KEY": "testing", "AWS_TIMEOUT": "2s"}
    value, stalled = bytes(1 << 20), []

    def trickle(data):
        for start in range(0, len(data), 1 << 16):
            time.sleep(0.2)
            yield data[start : start + (1 << 16)]

    def slow(request, respond):
        if request.path.endswith(".shard") and request.method == "PUT":
            time.sleep(3)
        response = respond()
        if len(response.data) == len(value):
            response.response = trickle(response.data)
        elif request.range == "bytes=0-15" and not stalled:
            stalled.append(request)
            time.sleep(3)
            return Response(status=400)
        return response

    s3.server.fault = slow
    write(binspec, tmp_path, {0: value}, s3.url)(keys=keys)
    assert sum(request.path.endswith(".shard") for request in s3.server.requests) == 1
    assert binspec("sharded", "get", s3.url, 0, "--sharding", tmp_path / "info", keys=keys).stdout == value
    assert stalled and sum(request.range.startswith("bytes=256-") for request in s3.server.requests) == 1
