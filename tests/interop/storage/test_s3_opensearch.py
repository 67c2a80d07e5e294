"""The opensearch commands on S3, which also exercise listing, retries and uploads."""

import json
import os
import random
import shutil
import string
import struct
import tarfile
import zlib
from pathlib import Path

import pytest
from werkzeug.wrappers import Response

REPO = Path(__file__).parents[2] / "fixtures/opensearch/repo"
SHARD = "NfiglJ5m7yyPhcothuTUjV/0"
COPY = Path(os.environ["BINSPEC"]).parent / "examples/opensearch_copy"
CORPUS = os.environ.get("OPENSEARCH_CORPUS")
MIB = 1 << 20


def tree(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def segments_name(generation):
    inverted = [2**63 - 1 - n for n in (1, generation, 1, 1, 1000 * generation)]
    return "metadata__{}__{}__{}__{}__7__{}__1".format(*inverted)


def large_shard(binspec, repo, size):
    """Makes a shard of one segment file, and returns that file."""
    covered = random.Random(1).randbytes(MIB + 1) * (size // MIB) + bytes.fromhex("c02893e800000000")
    content = covered + struct.pack(">Q", zlib.crc32(covered))
    (repo / SHARD / "segments/data").mkdir(parents=True)
    (repo / SHARD / "segments/data/_0.cfs__a").write_bytes(content)
    model = json.loads(binspec("opensearch", "show", min((REPO / SHARD / "segments/metadata").iterdir())).stdout)
    file = {"name": "_0.cfs", "uploaded_name": "_0.cfs__a", "checksum": zlib.crc32(covered), "length": len(content)}
    document = json.dumps({**model, "files": [{**file, "written_by_major": 9}]}).encode()
    binspec("opensearch", "write", repo / SHARD / "segments/metadata" / segments_name(1), stdin=document)
    return content


@pytest.mark.parametrize("case", sorted(Path(CORPUS).iterdir()) if CORPUS else [], ids=lambda case: case.name)
def test_a_corpus_case_gives_the_same_answers_as_from_a_folder(binspec, s3, tmp_path, case):
    data = tmp_path / "data"
    with tarfile.open(case / "data.tar.gz") as archive:
        archive.extractall(data, filter="data")
    s3.upload(data)
    for check in json.loads((case / "case.json").read_text())["checks"]:
        _, command, *rest = check["args"]
        if command in ("name", "write"):
            continue

        def answer(root, out, command=command, rest=rest):
            args = [arg.replace("{data}", str(out if index else root)) for index, arg in enumerate(rest)]
            done = binspec("opensearch", command, *args, status=None)
            return done.returncode, done.stdout, command == "restore" and done.returncode == 0 and tree(Path(args[1]))

        assert answer(s3.url, tmp_path / "remote") == answer(data, tmp_path / "local"), check["args"]
    assert s3.keys() == sorted(tree(data))


def test_a_checkpoint_is_read_from_object_metadata(binspec, s3, tmp_path):
    for key, content in tree(REPO).items():
        stand_in = REPO / f"{key}.meta.json"
        if not key.endswith(".meta.json"):
            metadata = json.loads(stand_in.read_text()) if stand_in.exists() else {}
            s3.client.put_object(Bucket=s3.name, Key=key, Body=content, Metadata=metadata)
    assert json.loads(binspec("opensearch", "verify", f"{s3.url}/{SHARD}").stdout)["metadata_files"] == 10
    binspec("opensearch", "restore", f"{s3.url}/{SHARD}", tmp_path / "remote")
    binspec("opensearch", "restore", REPO / SHARD, tmp_path / "local")
    assert tree(tmp_path / "remote") == tree(tmp_path / "local")
    assert "translog/translog-5.ckp" in tree(tmp_path / "remote")


def test_rewriting_a_translog_keeps_the_checkpoint_in_its_metadata(binspec, s3):
    key = f"{SHARD}/translog/data/1/translog-5.tlog"
    metadata = json.loads((REPO / f"{key}.meta.json").read_text())
    s3.client.put_object(Bucket=s3.name, Key=key, Body=b"damaged", Metadata=metadata)
    binspec("opensearch", "write", f"{s3.url}/{key}", stdin=binspec("opensearch", "show", REPO / key).stdout)
    assert s3.get(key) == (REPO / key).read_bytes()
    assert s3.client.head_object(Bucket=s3.name, Key=key)["Metadata"] == metadata


def test_an_upload_puts_data_before_metadata_and_checkpoints_in_object_metadata(binspec, s3):
    binspec(REPO / SHARD, f"{s3.url}/{SHARD}", program=COPY)
    folders = [request.path.split("/")[4:6] for request in s3.server.requests if request.method == "PUT"]
    for half in ("segments", "translog"):
        order = [folder for category, folder in folders if category == half]
        assert len(order) > 2 and order == ["data"] * (len(order) - 1) + ["metadata"]
    key = f"{SHARD}/translog/data/1/translog-5.tlog"
    stand_in = json.loads((REPO / f"{key}.meta.json").read_text())
    assert s3.client.head_object(Bucket=s3.name, Key=key)["Metadata"] == stand_in
    binspec("opensearch", "verify", f"{s3.url}/{SHARD}")


def test_listings_go_past_a_page_but_latest_does_not(binspec, s3):
    s3.upload(REPO)
    # Consoles make such markers for folders.
    s3.put(f"{SHARD}/segments/metadata/")
    for generation in range(10, 1110):
        s3.put(f"{SHARD}/segments/metadata/{segments_name(generation)}")
    lines = binspec("opensearch", "ls", f"{s3.url}/{SHARD}").stdout.splitlines()
    assert len(lines) == 1110
    assert [json.loads(line)["generation"] for line in lines[:1100]] == list(range(1109, 9, -1))

    def latest(*options):
        return json.loads(binspec("opensearch", "latest", f"{s3.url}/{SHARD}", *options).stdout)["segments"][
            "generation"
        ]

    assert latest() == 1109
    assert len(s3.server.requests) == 4 and not any("continuation" in each.query for each in s3.server.requests)
    assert latest("--at", 10_000) == 10

    s3.server.fault = lambda request, _: "continuation" in request.query and Response(status=403)
    failed = binspec("opensearch", "ls", f"{s3.url}/{SHARD}", status=1)
    assert failed.stdout == b"" and b"segments/metadata" in failed.stderr


def test_a_delta_restore_asks_only_for_what_is_wrong(binspec, s3, tmp_path):
    s3.upload(REPO)
    binspec("opensearch", "restore", f"{s3.url}/{SHARD}", tmp_path)
    expected = tree(tmp_path)
    (tmp_path / "index/_1.si").write_bytes(b"wrong")
    binspec("opensearch", "restore", f"{s3.url}/{SHARD}", tmp_path, "--delta")
    fetched = [Path(request.path).name for request in s3.server.requests if "/segments/data/" in request.path]
    assert [name.split("__")[0] for name in fetched] == ["_1.si"]
    assert tree(tmp_path) == expected


def server_error(respond):
    return Response(status=500)


def broken_off(respond):
    response = respond()
    response.response = [response.data[: len(response.data) // 2]]
    return response


def short(respond):
    response = respond()
    response.data = response.data[:-1]
    return response


@pytest.mark.parametrize(
    ("fault", "times", "recovers"),
    [
        (server_error, 2, True),
        (broken_off, 2, True),
        (server_error, 99, False),
        (broken_off, 99, False),
        (short, 1, False),
    ],
)
def test_a_failed_read_is_retried_or_reported(binspec, s3, tmp_path, fault, times, recovers):
    content = large_shard(binspec, tmp_path / "repo", MIB)
    s3.upload(tmp_path / "repo")
    faults = []

    def fail(request, respond):
        if request.path.endswith("_0.cfs__a") and not request.range.startswith("bytes=0-") and len(faults) < times:
            faults.append(request)
            return fault(respond)
        return None

    s3.server.fault = fail
    done = binspec("opensearch", "restore", f"{s3.url}/{SHARD}", tmp_path / "out", status=0 if recovers else 1)
    if recovers:
        assert len(faults) == times and tree(tmp_path / "out")["index/_0.cfs"] == content
    else:
        assert b"_0.cfs__a" in done.stderr and tree(tmp_path / "out") == {}


def test_a_large_file_goes_up_in_parts_or_not_at_all(binspec, s3, tmp_path):
    content = large_shard(binspec, tmp_path, 17 * MIB)
    assert b"no translog" in binspec(tmp_path / SHARD, f"{s3.url}/{SHARD}", program=COPY, status=1).stderr
    s3.server.fault = lambda request, _: "partNumber=2" in request.query and Response(status=403)
    binspec(tmp_path / SHARD, f"{s3.url}/{SHARD}", "--partial", program=COPY, status=1)
    assert s3.keys() == [] and "Uploads" not in s3.client.list_multipart_uploads(Bucket=s3.name)
    s3.server.fault = None
    binspec(tmp_path / SHARD, f"{s3.url}/{SHARD}", "--partial", program=COPY)
    assert sum("partNumber" in request.query for request in s3.server.requests) == 2
    assert s3.get(s3.keys()[0]) == content
    binspec("opensearch", "verify", f"{s3.url}/{SHARD}")
    assert sum("/segments/data/" in request.path for request in s3.server.requests) <= 7


@pytest.mark.parametrize(
    ("folder", "may_protect"),
    [
        ("pinned_timestamps", True),
        (f"{SHARD}/segments/lock_files", True),
        (f"{SHARD}/segments/metadata", True),
        (f"{SHARD}/translog/metadata", True),
        (f"{SHARD}/translog/data", False),
    ],
)
def test_a_key_that_is_no_path_is_told_and_stops_gc_if_it_may_protect(binspec, s3, folder, may_protect):
    s3.upload(REPO)
    s3.put(f"{folder}//snapshot__2000")
    keys, shard = s3.keys(), f"{s3.url}/{SHARD}"
    verified = binspec("opensearch", "verify", shard)
    collected = binspec("opensearch", "gc", shard, "--keep", 1, "--orphans", "--apply", status=int(may_protect))
    assert f'"{folder}//"' in collected.stderr.decode() and (s3.keys() == keys) == may_protect
    assert not may_protect or f'"{folder}//"' in verified.stderr.decode()
    binspec("opensearch", "verify", shard)


def test_gc_deletes_nothing_in_doubt_and_can_be_repeated(binspec, s3, tmp_path):
    s3.upload(REPO)
    gc = ["opensearch", "gc", "--keep", 1, "--apply"]
    s3.server.fault = lambda request, _: "pinned_timestamps" in request.query and Response(status=403)
    assert b"pinned_timestamps" in binspec(*gc, f"{s3.url}/{SHARD}", status=1).stderr
    assert s3.keys() == sorted(tree(REPO))

    deletes = iter(range(1000))
    s3.server.fault = lambda request, _: request.method != "GET" and next(deletes) >= 2 and Response(status=403)
    binspec(*gc, f"{s3.url}/{SHARD}", status=1)
    assert len(s3.keys()) == len(tree(REPO)) - 2
    s3.server.fault = None
    binspec(*gc, f"{s3.url}/{SHARD}")
    binspec(*gc, shutil.copytree(REPO, tmp_path / "repo") / SHARD)
    assert s3.keys() == sorted(tree(tmp_path / "repo"))


def hashed(prefix, folder):
    """Where 3.x puts one of the shard's folders."""
    state = 0xCBF29CE484222325
    for byte in f"{SHARD}/{folder}".replace("/", "").encode():
        state = (state ^ byte) * 0x100000001B3 % 2**64
    digit = (string.ascii_uppercase + string.ascii_lowercase + string.digits + "-_")[state >> 58]
    return f"{prefix}{digit}{state >> 44 & 0x3FFF:014b}"


def test_text_before_a_hash_is_found_and_a_failed_search_is_no_absence(binspec, s3, tmp_path):
    for key, content in tree(REPO / SHARD).items():
        category, name, _ = key.split("/", 2)
        s3.put(f"{hashed(category[:2], f'{category}/{name}')}/base/{SHARD}/{key}", content)
    shard = f"{s3.url}/base/{SHARD}"
    assert binspec("opensearch", "restore", shard, tmp_path / "remote").stderr == b""
    binspec("opensearch", "restore", REPO / SHARD, tmp_path / "local")
    assert tree(tmp_path / "remote") == tree(tmp_path / "local")

    on_disk = f"{s3.url}/{hashed('se', 'segments/metadata')}/base/{SHARD}"
    assert shard.encode() in binspec("opensearch", "gc", on_disk, "--keep", 1, "--apply", status=1).stderr
    s3.server.fault = lambda request, _: "prefix=" not in request.query and Response(status=400)
    assert b"400" in binspec("opensearch", "latest", on_disk, status=1).stderr


def test_a_translog_comes_from_a_bucket_and_the_segments_from_a_folder(binspec, s3, tmp_path):
    s3.upload(REPO)
    local = shutil.copytree(REPO, tmp_path / "repo", ignore=shutil.ignore_patterns("translog")) / SHARD
    binspec("opensearch", "restore", local, tmp_path / "two", "--translog", f"{s3.url}/{SHARD}")
    binspec("opensearch", "restore", REPO / SHARD, tmp_path / "one")
    assert tree(tmp_path / "two") == tree(tmp_path / "one")


def test_what_is_absent_or_cannot_be_reached_is_named(binspec, s3, web):
    s3.put("empty")
    for args, expected in [
        (["show", f"{s3.url}/absent"], "missing"),
        (["show", f"{s3.url}/empty"], "offset 0"),
        (["ls", f"{s3.url}/{SHARD}"], "not a shard"),
        (["ls", f"s3://no-such-bucket/{SHARD}"], "NoSuchBucket"),
        (["ls", f"{web.url}/{SHARD}"], "cannot list"),
    ]:
        message = binspec("opensearch", *args, status=1).stderr.decode()
        assert args[1] in message and expected in message
    assert b"no credentials" in binspec("opensearch", "show", f"{s3.url}/empty", status=1, keys={}).stderr
    assert [request.authorization for request in s3.server.requests] == [None]
