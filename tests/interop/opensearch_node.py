"""One OpenSearch node on loopback, with a remote store in a folder."""

import json
import os
import shutil
import signal
import subprocess
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

# The machine may be busy with much else.
PATIENCE = 600
# OpenSearch refuses to run as root.
ACCOUNT: dict[str, Any] = {"user": "nobody", "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}


def reachable(installation: Path, folder: Path) -> Path:
    """The installation, or a copy in `folder` if the node's account cannot get to it."""
    if subprocess.run(["test", "-x", installation / "lib/jvm/bin/java"], cwd="/", **ACCOUNT).returncode == 0:
        return installation

    def link_or_copy(source: str, target: str) -> None:
        try:
            os.link(source, target)
        except OSError:
            shutil.copy2(source, target)

    return shutil.copytree(installation, folder / "installation", symlinks=True, copy_function=link_or_copy)


class Node:
    def __init__(self, installation: Path, folder: Path, settings: dict[str, Any]) -> None:
        folder.chmod(0o755)
        self.installation, self.folder = reachable(installation, folder), folder / "node"
        self.home, self.repository = self.installation / "libexec/opensearch", self.folder / "repositories/store"
        self.process: subprocess.Popen[bytes] | None = None
        config = self.folder / "config"
        config.mkdir(parents=True)
        (self.folder / "tmp").mkdir()
        shutil.copy(self.home / "config/log4j2.properties", config)
        # That log would go into the installation.
        options = [line for line in (self.home / "config/jvm.options").read_text().splitlines() if "gc.log" not in line]
        (config / "jvm.options").write_text("\n".join(options))
        stores = {f"node.attr.remote_store.{part}.repository": "store" for part in ("segment", "translog", "state")}
        all_settings = {
            "network.host": "127.0.0.1",
            "http.port": 0,
            "transport.port": 0,
            "node.portsfile": True,
            "discovery.type": "single-node",
            "cluster.routing.allocation.disk.threshold_enabled": False,
            "path.data": str(self.folder / "data"),
            "path.logs": str(self.folder / "logs"),
            "path.repo": [str(self.repository.parent)],
            "node.attr.remote_store.repository.store.type": "fs",
            "node.attr.remote_store.repository.store.settings.location": str(self.repository),
            "cluster.remote_store.state.enabled": True,
            **stores,
            **settings,
        }
        (config / "opensearch.yml").write_text("".join(f"{k}: {json.dumps(v)}\n" for k, v in all_settings.items()))

    def start(self) -> None:
        ports = self.folder / "logs/http.ports"
        ports.unlink(missing_ok=True)
        if ACCOUNT:
            subprocess.run(["chown", "-R", ACCOUNT["user"], self.folder], check=True)
        environment = {
            "PATH": os.defpath,
            "OPENSEARCH_JAVA_HOME": str(self.installation / "lib/jvm"),
            "OPENSEARCH_PATH_CONF": str(self.folder / "config"),
            "OPENSEARCH_TMPDIR": str(self.folder / "tmp"),
            "OPENSEARCH_JAVA_OPTS": "-Xms512m -Xmx512m -XX:TieredStopAtLevel=1",
        }
        with (self.folder / "output").open("wb") as output:
            self.process = subprocess.Popen(
                [self.home / "bin/opensearch"],
                cwd=self.folder,
                env=environment,
                stdout=output,
                stderr=output,
                start_new_session=True,
                **ACCOUNT,
            )
        self.wait_until(ports.exists)
        self.url = f"http://{ports.read_text().split()[0]}"
        # Until its state is recovered, a node takes no changes.
        self.wait_until(lambda: not self.call("GET", "/_cluster/state/blocks?local=true")["blocks"])

    def crash(self) -> None:
        """A gentler signal would let it flush."""
        if self.process and self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def wait_until(self, is_ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + PATIENCE
        while not is_ready():
            assert self.process and self.process.poll() is None and time.monotonic() < deadline, self.log()
            time.sleep(0.2)

    def log(self) -> str:
        return (self.folder / "output").read_text(errors="replace")[-5000:]

    def call(self, method: str, path: str, *documents: Any) -> Any:
        body = "".join(f"{json.dumps(document)}\n" for document in documents).encode()
        request = urllib.request.Request(self.url + path, body, {"Content-Type": "application/json"}, method=method)
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=PATIENCE) as answer:
                return json.load(answer)
        except urllib.error.HTTPError as error:
            raise AssertionError(f"{method} {path}: {error.read().decode()}\n{self.log()}") from None
