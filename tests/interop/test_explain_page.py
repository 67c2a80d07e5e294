"""The page of `explain --html`, in headless Chromium."""

import base64
import json
import os
import re
import shutil
import struct
import subprocess
import zlib
from pathlib import Path

STATION = Path(__file__).parents[1] / "specs/station.bspec"
QUIET = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
QUIET += " --disable-component-update --disable-sync"
HELPERS = """
const all = (selector) => [...document.querySelectorAll(selector)];
const row = (name) => all(".row").findLast((row) => row.querySelector(".name").textContent === name);
const marked = (mark) => [...new Set(all(`#hex .${mark}`).map((cell) => Number(cell.dataset.at)))];
const text = (selector) => document.querySelector(selector).textContent;
"""


def explain(folder, spec, name, data, status=0):
    (folder / "file").write_bytes(data)
    command = [os.environ["BINSPEC"], "explain", spec, name, folder / "file", "--html", folder / "page.html"]
    assert subprocess.run(command, check=False).returncode == status
    return folder / "page.html"


def observe(page, script):
    """Runs `script` in the page, and returns what it returns."""
    report = (
        f"document.body.dataset.seen = btoa(JSON.stringify((() => {{ {HELPERS} {script} }})()).replace(/[^ -~]/g, '?'))"
    )
    driven = page.with_name("driven.html")
    driven.write_text(f"{page.read_text()}<script>{report}</script>")
    browser = [shutil.which("chromium") or "google-chrome", *QUIET.split(), f"--user-data-dir={page.parent}/profile"]
    browser += ["--no-sandbox"] if os.geteuid() == 0 else []
    shown = subprocess.run([*browser, "--dump-dom", driven.as_uri()], capture_output=True, text=True, check=True).stdout
    return json.loads(base64.b64decode(re.search(r'data-seen="([^"]*)"', shown)[1]))


def log(name=b"Kew", count=2):
    body = zlib.compress(struct.pack("<IBf", 5, 0, 1.5) + struct.pack("<IBB", 6, 2, 2) + b"hi")
    data = b"STLG" + struct.pack("<HB", 1, len(name)) + name + struct.pack("<II", count, len(body)) + body
    return data + struct.pack("<I", zlib.crc32(data))


def test_fields_and_bytes_highlight_each_other(tmp_path):
    script = """
        row("version").click();
        const bytes = marked("chosen");
        document.querySelector('#hex [data-at="11"]').click();
        const field = text(".row.chosen .name");
        ["samples", "(via zlib)", "[1]", "time"].forEach((name) => row(name).click());
        return [bytes, field, text("#where"), marked("chosen")];
    """
    seen = observe(explain(tmp_path, STATION, "Log", log()), script)
    assert seen == [[4, 5], "count", "decoded by zlib: 0 to 17 of 17 bytes", [9, 10, 11, 12]]


def test_text_from_the_file_stays_text_and_the_fault_is_marked(tmp_path):
    name = b"</script><img src=x><!--"
    page = explain(tmp_path, STATION, "Log", log(name)[:-1] + b"\0", status=1)
    script = """
        const chosen = text(".row.chosen .name");
        return [all("img").length, row("station").textContent, text("#error"), marked("fault"), chosen];
    """
    images, station, error, fault, chosen = observe(page, script)
    assert (images, fault, chosen) == (0, [len(log(name)) - 4], "crc")
    assert name.decode() in station
    assert error.startswith("Log.crc at offset")


def test_a_large_file_makes_a_small_page(tmp_path):
    spec = tmp_path / "large.bspec"
    spec.write_text("format large; endian little; struct File { blocks: { id: u32, data: bytes[996] }[..] }")
    page = explain(tmp_path, spec, "File", b"".join(struct.pack("<I996x", index) for index in range(100_000)))
    assert page.stat().st_size < 1_000_000
    script = """
        row("[99999]").click();
        row("id").click();
        const folded = all(".name").some((name) => name.textContent.endsWith("99899 more"));
        return [folded, all("#hex .chosen")[0].textContent];
    """
    assert observe(page, 'row("blocks").click();' + script) == [True, "9f "]
