"""`gs://` and `az://`, as far as servers that speak S3 and plain HTTP can stand in for them."""

import json
import shutil
from pathlib import Path

FIXTURES = Path(__file__).parents[2] / "fixtures/opensearch"


def test_google_lists_and_reads(binspec, s3):
    """Google's XML API shares these requests with S3. Without OAuth the client asks nobody for a token."""
    account = {"private_key": "", "private_key_id": "", "client_email": "", "disable_oauth": True}
    keys = {"GOOGLE_BASE_URL": s3.server.url, "GOOGLE_SERVICE_ACCOUNT_KEY": json.dumps(account)}
    keys["GOOGLE_BEARER_TOKEN"] = "testing"
    s3.upload(FIXTURES)
    shard = "repo/NfiglJ5m7yyPhcothuTUjV/0"
    for command in ("ls", "verify"):
        expected = binspec("opensearch", command, FIXTURES / shard).stdout
        assert binspec("opensearch", command, f"gs://{s3.name}/{shard}", keys=keys).stdout == expected


def test_azure_reads(binspec, web, tmp_path):
    keys = {
        "AZURE_STORAGE_ENDPOINT": web.url,
        "AZURE_STORAGE_ACCOUNT_NAME": "testing",
        "AZURE_STORAGE_ACCOUNT_KEY": "dGVzdGluZw==",
        "AZURE_CREDENTIAL_TYPE": "access_key",
    }
    shutil.copytree(FIXTURES / "translog", tmp_path / "container")
    expected = binspec("opensearch", "show", tmp_path / "container/translog-2.tlog").stdout
    assert binspec("opensearch", "show", "az://container/translog-2.tlog", keys=keys).stdout == expected
