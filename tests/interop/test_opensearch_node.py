"""A real OpenSearch node writes a repository and crashes. binspec works on that, and a new node recovers from it.

`.ci/opensearch DIR` installs the node, and OPENSEARCH_ENV names DIR.
"""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from opensearch_node import PATIENCE, Node

BINSPEC = os.environ["BINSPEC"]
COPY = Path(BINSPEC).parent / "examples/opensearch_copy"
DOCUMENTS = Path(__file__).parent / "opensearch_documents.java"
SPEC = Path(__file__).parents[2] / "spec/opensearch/opensearch.bspec"
WAIT = f"wait_for_completion=true&cluster_manager_timeout={PATIENCE}s"
SNAPSHOTS = {"locked": {}, "pinned": {"shallow_snapshot_v2": True}}
# A node cleans up only once it has read the pins. That is put off, so that there is garbage however slow the test is.
SETTINGS = {
    "cluster.remote_store.pinned_timestamps.enabled": True,
    "cluster.remote_store.pinned_timestamps.scheduler_interval": "1h",
}


def binspec(*args, status=0, env=None):
    done = subprocess.run([BINSPEC, "opensearch", *map(str, args)], capture_output=True, text=True, env=env)
    assert done.returncode == status and (status or not done.stderr), done.stdout + done.stderr
    return done.stderr if status and not done.stdout else json.loads(done.stdout)


class Index:
    """Knows which documents it should have. Each holds its own id as `n`."""

    def __init__(self, node, name):
        self.node, self.name, self.expected = node, name, {}
        node.call("PUT", f"/{name}", {"settings": {"number_of_replicas": 0, "refresh_interval": -1}})
        wait_for(node, name)
        self.shard = node.repository / node.call("GET", f"/{name}")[name]["settings"]["index"]["uuid"] / "0"

    def change(self, text, index, delete=()):
        lines = [line for n in index for line in ({"index": {"_id": n}}, {"n": n, "text": text})]
        lines += [{"delete": {"_id": n}} for n in delete]
        assert not self.node.call("POST", f"/{self.name}/_bulk", *lines)["errors"]
        self.expected = {n: old for n, old in self.expected.items() if n not in delete} | dict.fromkeys(index, text)

    def merge_and_flush(self):
        for step in ("_refresh", "_forcemerge?max_num_segments=1", "_refresh", "_flush"):
            self.node.call("POST", f"/{self.name}/{step}")

        def is_uploaded():
            stats = self.node.call("GET", f"/_remotestore/stats/{self.name}")["indices"][self.name]["shards"]["0"][0]
            return stats["segment"]["upload"]["refresh_lag"] == 0

        self.node.wait_until(is_uploaded)


def wait_for(node, index):
    node.call("GET", f"/_cluster/health/{index}?wait_for_status=green&timeout={PATIENCE}s")


def documents(node, index):
    wait_for(node, index)
    node.call("POST", f"/{index}/_refresh")
    hits = node.call("GET", f"/{index}/_search?size=1000")["hits"]["hits"]
    return {hit["_source"]["n"]: hit["_source"]["text"] for hit in hits}


def register_snapshots(node, name):
    settings = {"location": str(node.repository.parent / name), "remote_store_index_shallow_copy": True}
    node.call("PUT", f"/_snapshot/{name}", {"type": "fs", "settings": settings | SNAPSHOTS[name]})


@pytest.fixture(scope="module")
def node():
    installation = Path(os.environ.get("OPENSEARCH_ENV", "unset")).resolve()
    if not (installation / "libexec/opensearch").is_dir():
        give_up = pytest.fail if "OPENSEARCH_ENV" in os.environ or os.environ.get("CI") == "true" else pytest.skip
        give_up("no OpenSearch: run `.ci/opensearch DIR`, and set OPENSEARCH_ENV to DIR")
    # Nobody else may enter pytest's own folders.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        node = Node(installation, Path(folder), SETTINGS)
        try:
            yield node
        finally:
            node.crash()


@pytest.fixture(scope="module")
def crashed(node):
    node.start()
    logs, snapshots = Index(node, "logs"), {}
    # After each snapshot its files are merged away, so that only its lock or pin keeps them.
    for first, name in zip((0, 20), SNAPSHOTS, strict=True):
        logs.change(f"before {name}", range(first, first + 20))
        logs.merge_and_flush()
        logs.change(name, [first + 1], delete=[first + 2, first + 3])
        register_snapshots(node, name)
        assert node.call("PUT", f"/_snapshot/{name}/one?{WAIT}")["snapshot"]["state"] == "SUCCESS"
        snapshots[name] = logs.expected
        logs.change(f"after {name}", [first + 4], delete=[first + 5])
        logs.merge_and_flush()
    logs.change("last merge", range(40, 50), delete=[0])
    logs.merge_and_flush()
    in_segments = logs.expected
    indexed, deleted = [6, 50, 51], [7]
    logs.change("only in the translog", indexed, deleted)

    node.call("PUT", "/_cluster/settings", {"persistent": {"cluster.remote_store.index.path.type": "fixed"}})
    fixed = Index(node, "fixed")
    fixed.change("in segments", range(5))
    fixed.merge_and_flush()
    fixed.change("only in the translog", [5], delete=[0])
    node.crash()
    only_logged = len(indexed + deleted)
    return SimpleNamespace(
        logs=logs, fixed=fixed, snapshots=snapshots, in_segments=in_segments, only_logged=only_logged
    )


def hashed_metadata(repository, shard):
    (folder,) = repository.glob(f"*/{shard.parent.name}/0/segments/metadata")
    return folder


def test_verify_passes_under_either_name(node, crashed):
    shard = crashed.logs.shard
    assert not shard.exists()
    assert binspec("verify", shard) == binspec("verify", hashed_metadata(node.repository, shard).parents[1])


def test_verify_misses_what_the_snapshots_hold(node, crashed, tmp_path):
    repository = shutil.copytree(node.repository, tmp_path / "repository")
    shard = repository / crashed.logs.shard.relative_to(node.repository)
    for file in sorted(hashed_metadata(repository, shard).iterdir())[1:]:
        file.unlink()
    pin, lock = binspec("verify", shard, status=1)["problems"]
    assert "pin" in pin["detail"] and "lock" in lock["detail"]


def test_a_restore_passes_check_index_and_has_every_document(node, crashed, tmp_path):
    binspec("restore", crashed.logs.shard, tmp_path)
    java = [node.installation / "lib/jvm/bin/java", "-XX:TieredStopAtLevel=1", "-cp", node.home / "lib/*", DOCUMENTS]
    checked = subprocess.run([*java, tmp_path / "index"], capture_output=True, text=True)
    assert checked.returncode == 0 and "No problems were detected" in checked.stderr, checked.stderr
    sources = [json.loads(line) for line in checked.stdout.splitlines()]
    found = {source["n"]: source["text"] for source in sources}
    assert len(sources) == len(found) and found == crashed.in_segments

    operations = [each for file in tmp_path.glob("translog/*.tlog") for each in binspec("show", file)["operations"]]
    for operation in sorted(operations, key=lambda operation: operation["seq_no"]):
        found.pop(int(operation["id"]), None)
        if operation["op"] == "index":
            found[int(operation["id"])] = json.loads(bytes.fromhex(operation["source"]))["text"]
    assert found == crashed.logs.expected

    # A gap between segments and translog can be seen only if the commit is understood.
    (commit,) = tmp_path.glob("index/segments_*")
    decoded = json.loads(subprocess.check_output([BINSPEC, "decode", SPEC, "CommitFile", commit]))
    user_data = {datum["key"]: datum["value"] for datum in decoded["commit"]["user_data"]}
    assert int(user_data["local_checkpoint"]) == max(each["seq_no"] for each in operations) - crashed.only_logged


def test_a_node_recovers_everything_after_gc_and_from_a_copy(node, crashed, tmp_path):
    shard, gc = crashed.logs.shard, ["gc", "--keep", 1, "--orphans", "--apply"]
    # gc spares what is under ten minutes old, so its clock is put forward.
    (clock,) = node.installation.glob("lib/**/libfaketime.so.1")
    later = {"LD_PRELOAD": str(clock), "FAKETIME": "+1h", "DONT_FAKE_MONOTONIC": "1"}
    assert str(shard) in binspec(*gc, hashed_metadata(node.repository, shard).parents[1], status=1, env=later)
    deleted = binspec(*gc, shard, env=later)["delete"]
    assert len({tuple(path.split("/")[:2]) for path in deleted}) == 4, deleted
    # The newest, the locked and the pinned segments; the newest and the pinned translog.
    assert binspec("verify", shard)["metadata_files"] == 5

    original = shutil.move(crashed.fixed.shard, tmp_path / "0")
    subprocess.run([COPY, original, crashed.fixed.shard], check=True)

    shutil.rmtree(node.folder / "data")
    node.start()
    node.call("POST", f"/_remotestore/_restore?{WAIT}", {"indices": ["logs", "fixed"]})
    assert documents(node, "logs") == crashed.logs.expected
    assert documents(node, "fixed") == crashed.fixed.expected
    for name, expected in crashed.snapshots.items():
        register_snapshots(node, name)
        renaming = {"indices": "logs", "rename_pattern": "logs", "rename_replacement": name}
        assert (
            node.call("POST", f"/_snapshot/{name}/one/_restore?{WAIT}", renaming)["snapshot"]["shards"]["failed"] == 0
        )
        assert documents(node, name) == expected
