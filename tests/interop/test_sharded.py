"""Shards pass between binspec and tensorstore in both directions."""

import json
import os
import random
import signal
import subprocess

import pytest
import tensorstore as ts

BITS = [(0, 0, 0), (0, 3, 2), (5, 2, 5), (64, 1, 1), (63, 0, 1), (0, 0, 64), (1, 4, 60)]
ENCODINGS = [("raw", "raw"), ("gzip", "raw"), ("raw", "gzip"), ("gzip", "gzip")]


@pytest.fixture(params=BITS, ids=str)
def bits(request):
    return dict(zip(["preshift_bits", "minishard_bits", "shard_bits"], request.param, strict=True))


@pytest.fixture(params=["identity", "murmurhash3_x86_128"])
def placement(request, bits):
    return {"@type": "neuroglancer_uint64_sharded_v1", "hash": request.param, **bits}


@pytest.fixture(params=ENCODINGS, ids="-".join)
def sharding(request, placement):
    return {**placement, "minishard_index_encoding": request.param[0], "data_encoding": request.param[1]}


@pytest.fixture(scope="module")
def values():
    rng = random.Random(1)
    keys = [0, 1, 2**32, 2**63, 2**64 - 1] + [rng.getrandbits(rng.choice([8, 40, 64])) for _ in range(25)]
    return {key: rng.randbytes(rng.choice([0, 1, 30, 2000])) * rng.choice([1, 20]) for key in keys}


def binspec(*words, stdin=b""):
    command = [os.environ["BINSPEC"], "sharded", *map(str, words)]
    return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, check=True).stdout


def new_folder(path, sharding):
    path.mkdir()
    (path / "info").write_text(json.dumps({"sharding": sharding}))
    return path


def open_theirs(folder, sharding):
    base = {"driver": "file", "path": f"{folder}/"}
    return ts.KvStore.open({"driver": "neuroglancer_uint64_sharded", "base": base, "metadata": sharding}).result()


def write_ours(path, sharding, values):
    lines = "".join(json.dumps({"key": key, "value": value.hex()}) + "\n" for key, value in values.items())
    binspec("write", new_folder(path, sharding), stdin=lines.encode())
    return path


def write_theirs(path, sharding, values):
    with ts.Transaction() as transaction:
        store = open_theirs(new_folder(path, sharding), sharding).with_transaction(transaction)
        for key, value in values.items():
            store[key.to_bytes(8, "big")] = value
    return path


def test_tensorstore_reads_what_we_write(tmp_path, sharding, values):
    store = open_theirs(write_ours(tmp_path / "ours", sharding, values), sharding)
    assert {key: store[key.to_bytes(8, "big")] for key in values} == values
    # To list, tensorstore tries every shard number.
    if sharding["shard_bits"] < 8:
        assert {int.from_bytes(key, "big") for key in store.list().result()} == set(values)


def test_we_read_what_tensorstore_writes(tmp_path, sharding, values):
    folder = write_theirs(tmp_path / "theirs", sharding, values)
    lines = [json.loads(line) for line in binspec("cat", folder).splitlines()]
    assert [(line["key"], bytes.fromhex(line["value"])) for line in lines] == sorted(values.items())
    assert binspec("get", folder, 2**63) == values[2**63]


def test_raw_shards_are_the_same_bytes(tmp_path, placement, values):
    folders = [write(tmp_path / write.__name__, placement, values) for write in (write_ours, write_theirs)]
    ours, theirs = ({file.name: file.read_bytes() for file in folder.iterdir()} for folder in folders)
    assert ours == theirs


def test_tensorstore_sees_no_key_of_a_write_that_is_killed_early(tmp_path):
    sharding = {"@type": "neuroglancer_uint64_sharded_v1", "hash": "identity", "preshift_bits": 0}
    sharding |= {"minishard_bits": 0, "shard_bits": 2}
    folder = new_folder(tmp_path / "store", sharding)
    values = {0: b"small", 1: b"small", 2: bytes(1 << 16)}
    lines = "".join(json.dumps({"key": key, "value": value.hex()}) + "\n" for key, value in values.items()).encode()
    # The system kills it when the last shard passes this size.
    command = [
        "sh",
        "-c",
        'ulimit -c 0; ulimit -f 8; exec "$@"',
        "sh",
        os.environ["BINSPEC"],
        "sharded",
        "write",
        folder,
    ]
    assert subprocess.run(command, input=lines, check=False).returncode == -signal.SIGXFSZ
    assert open_theirs(folder, sharding).list().result() == []
    with pytest.raises(subprocess.CalledProcessError):
        binspec("cat", folder)

    binspec("write", folder, stdin=lines)
    assert sorted(file.name for file in folder.iterdir()) == ["0.shard", "1.shard", "2.shard", "info"]
    store = open_theirs(folder, sharding)
    assert {key: store[key.to_bytes(8, "big")] for key in values} == values
