"""An S3 server and a web server on loopback, which record requests and can be made to fail."""

import logging
import os
import subprocess
import threading
import uuid
from collections import namedtuple
from contextlib import contextmanager

import boto3
import flask
import pytest
from moto.core import DEFAULT_ACCOUNT_ID
from moto.moto_server.werkzeug_app import create_backend_app
from moto.s3.models import s3_backends
from werkzeug.serving import make_server
from werkzeug.wrappers import Response

Request = namedtuple("Request", "method path query range authorization")
KEYS = {"AWS_ACCESS_KEY_ID": "testing", "AWS_SECRET_ACCESS_KEY": "testing"}


class Server:
    """`fault(request, respond)` may return a response of its own; `respond()` gives the real one."""

    def __init__(self, app):
        self.app, self.requests, self.fault = app, [], None
        self.lock = threading.Lock()

    def __call__(self, environ, start_response):
        request = Request(
            environ["REQUEST_METHOD"],
            environ["PATH_INFO"],
            environ["QUERY_STRING"],
            environ.get("HTTP_RANGE"),
            environ.get("HTTP_AUTHORIZATION"),
        )
        self.requests.append(request)

        def respond():
            # moto's objects have one read position.
            with self.lock:
                return Response.from_app(self.app, environ, buffered=True)

        response = (self.fault and self.fault(request, respond)) or respond()
        response.automatically_set_content_length = False
        return response(environ, start_response)

    @contextmanager
    def running(self):
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        server = make_server("127.0.0.1", 0, self, threaded=True)
        self.url = f"http://127.0.0.1:{server.port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield self
        server.shutdown()


class Bucket:
    def __init__(self, server):
        self.server, self.name = server, f"test{uuid.uuid4().hex}"
        self.url = f"s3://{self.name}"
        self.client = boto3.client(
            "s3",
            endpoint_url=server.url,
            region_name="us-east-1",
            **{key.lower(): value for key, value in KEYS.items()},
        )
        self.client.create_bucket(Bucket=self.name)

    def put(self, key, body=b""):
        """Goes straight to the server's memory, which is much faster than a request."""
        s3_backends[DEFAULT_ACCOUNT_ID]["aws"].put_object(self.name, key, body)

    def get(self, key):
        return self.client.get_object(Bucket=self.name, Key=key)["Body"].read()

    def upload(self, folder):
        for path in folder.rglob("*"):
            if path.is_file():
                self.put(path.relative_to(folder).as_posix(), path.read_bytes())

    def keys(self):
        pages = self.client.get_paginator("list_objects_v2").paginate(Bucket=self.name)
        return [entry["Key"] for page in pages for entry in page.get("Contents", [])]


@pytest.fixture(scope="session")
def s3_server():
    with Server(create_backend_app("s3")).running() as server:
        yield server


@pytest.fixture
def s3(s3_server):
    yield Bucket(s3_server)
    s3_server.fault = None


@pytest.fixture
def web(tmp_path):
    """Serves `tmp_path`."""
    app = flask.Flask("web", static_folder=tmp_path, static_url_path="")
    with Server(app).running() as server:
        yield server


@pytest.fixture
def binspec(s3_server):
    """Runs the command, with no settings but these, and leaves only its requests in the S3 server's record."""

    def run(*args, status=0, stdin=b"", program=os.environ["BINSPEC"], keys=KEYS):
        env = {
            "AWS_ENDPOINT_URL": s3_server.url,
            "AWS_METADATA_ENDPOINT": s3_server.url,
            "AWS_EC2_METADATA_DISABLED": "true",
            # No client may look beyond loopback, whatever a test leaves unset.
            "AZURE_MSI_ENDPOINT": f"{s3_server.url}/no-identity",
            "AZURE_STORAGE_ENDPOINT": s3_server.url,
            "GCE_METADATA_HOST": s3_server.url.removeprefix("http://"),
            "GCE_METADATA_IP": s3_server.url.removeprefix("http://"),
            "GOOGLE_BASE_URL": s3_server.url,
            **keys,
        }
        s3_server.requests.clear()
        done = subprocess.run([program, *map(str, args)], input=stdin, capture_output=True, env=env, timeout=300)
        assert status is None or done.returncode == status, done.stderr.decode()
        return done

    return run
