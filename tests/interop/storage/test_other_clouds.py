"""`gs://` and `az://`, as far as servers that speak S3 and plain HTTP can stand in for them."""

import json
import shutil
from pathlib import Path

import pytest
from werkzeug.wrappers import Response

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


TINY = FIXTURES.parent / "sharded/tiny"
CLOUDS = [
    ("s3", "AWS_ACCESS_KEY_ID", "AWS_SKIP_SIGNATURE"),
    ("gs", "GOOGLE_APPLICATION_CREDENTIALS", "GOOGLE_SKIP_SIGNATURE"),
    ("gcs", "GOOGLE_APPLICATION_CREDENTIALS", "GOOGLE_SKIP_SIGNATURE"),
    ("precomputed://gs", "GOOGLE_APPLICATION_CREDENTIALS", "GOOGLE_SKIP_SIGNATURE"),
    ("azure", "AZURE_STORAGE_ACCOUNT_KEY", "AZURE_SKIP_SIGNATURE"),
]


@pytest.fixture
def public(web, tmp_path):
    """Settings that make `web` every cloud, with a store in `bucket`, and a metadata service that has nothing."""
    shutil.copytree(TINY, tmp_path / "bucket")
    host = web.url.removeprefix("http://")
    return {
        "AWS_EC2_METADATA_DISABLED": "false",
        "AWS_ENDPOINT_URL": web.url,
        "AWS_METADATA_ENDPOINT": web.url,
        "AZURE_MSI_ENDPOINT": f"{web.url}/identity",
        "AZURE_STORAGE_ACCOUNT_NAME": "testing",
        "AZURE_STORAGE_ENDPOINT": web.url,
        "GCE_METADATA_HOST": host,
        "GCE_METADATA_IP": host,
        "GOOGLE_BASE_URL": web.url,
    }


def deny(request, _):
    return request.path.startswith("/bucket") and Response("AccessDenied", status=403)


@pytest.mark.parametrize(("scheme", "credentials", "skip"), CLOUDS)
def test_a_public_bucket_needs_no_setting_and_a_private_one_names_it(binspec, web, public, scheme, credentials, skip):
    get = ["sharded", "get", f"{scheme}://bucket", 10]
    assert binspec(*get, keys=public).stdout == b"ten"
    assert not any(request.authorization for request in web.requests)

    web.requests.clear()
    assert binspec(*get, keys={**public, skip: "true"}).stdout == b"ten"
    assert all(request.path.startswith("/bucket") for request in web.requests)

    web.fault = deny
    assert credentials in binspec(*get, keys=public, status=1).stderr.decode()
    assert (
        credentials
        in binspec("sharded", "ls", get[2], "--sharding", TINY / "info", keys=public, status=1).stderr.decode()
    )
    assert skip in binspec(*get, keys={**public, skip: "true"}, status=1).stderr.decode()


def test_the_machines_own_credentials_are_used(binspec, web, public):
    token = json.dumps({"access_token": "machine", "expires_in": 3600})
    web.fault = lambda request, _: request.path.startswith("/computeMetadata") and Response(token)
    assert binspec("sharded", "get", "gs://bucket", 10, keys=public).stdout == b"ten"
    assert {request.authorization for request in web.requests if "bucket" in request.path} == {"Bearer machine"}

    web.requests.clear()
    assert binspec("sharded", "get", "gs://bucket", 10, keys={**public, "NO_GCE_CHECK": "true"}).stdout == b"ten"
    assert all(request.path.startswith("/bucket") for request in web.requests)


def test_credentials_that_are_denied_or_fail_name_the_way_to_go_without(binspec, web, public, tmp_path):
    web.fault = deny
    denied = binspec("sharded", "get", "gs://bucket", 10, keys={**public, "GOOGLE_BEARER_TOKEN": "old"}, status=1)
    assert b"GOOGLE_SKIP_SIGNATURE=true" in denied.stderr

    (tmp_path / "token").write_text("testing")
    public["AWS_CONTAINER_CREDENTIALS_FULL_URI"] = f"{web.url}/gone"
    public["AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE"] = str(tmp_path / "token")
    failed = binspec("sharded", "get", "s3://bucket", 10, keys=public, status=1)
    assert b"cannot get credentials" in failed.stderr and b"AWS_SKIP_SIGNATURE=true" in failed.stderr


@pytest.mark.parametrize("named", [False, True])
def test_a_gcloud_file_of_another_type_does_not_stop_a_public_read(binspec, web, public, tmp_path, named):
    file = tmp_path / "home/.config/gcloud/application_default_credentials.json"
    file.parent.mkdir(parents=True)
    file.write_text(json.dumps({"type": "external_account", "token_url": web.url}))
    public.update({"GOOGLE_APPLICATION_CREDENTIALS": str(file)} if named else {"HOME": str(tmp_path / "home")})
    for keys in (public, {**public, "GOOGLE_SKIP_SIGNATURE": "true"}):
        assert binspec("sharded", "get", "gs://bucket", 10, keys=keys).stdout == b"ten"
    web.fault = deny
    message = binspec("sharded", "get", "gs://bucket", 10, keys=public, status=1).stderr
    assert b"external_account" in message and b"GOOGLE_BEARER_TOKEN" in message


def test_nothing_is_written_for_want_of_credentials(binspec, s3):
    line = b'{"key": 1, "value": ""}'
    failed = binspec("sharded", "write", s3.url, "--sharding", TINY / "info", stdin=line, keys={}, status=1)
    assert b"AWS_ACCESS_KEY_ID" in failed.stderr and {request.method for request in s3.server.requests} == {"GET"}
