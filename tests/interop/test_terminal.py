"""Progress and colour, with standard error on a terminal and off it."""

import contextlib
import os
import pty
import re
import subprocess
import termios
from pathlib import Path

import pytest

BINSPEC = Path(os.environ["BINSPEC"]).resolve()
FIXTURES = Path(__file__).parents[1] / "fixtures"
SHARD = "$F/opensearch/repo/*/0"
COLOUR = re.compile(r"\x1b\[[0-9;]*m")
CLEAR_LINE = "\x1b[2K"


def run(script, folder, terminal, **variables):
    """What a shell script writes to the terminal, or else to standard error."""
    env = {"PATH": f"{BINSPEC.parent}:{os.environ['PATH']}", "TERM": "xterm", "F": str(FIXTURES), **variables}
    folder.mkdir()
    screen, device = pty.openpty() if terminal else os.pipe()
    if terminal:
        termios.tcsetwinsize(device, (24, 100))
    streams = {"stdin": subprocess.DEVNULL, "stdout": device if terminal else subprocess.DEVNULL, "stderr": device}
    shown = b""
    with subprocess.Popen(["sh", "-ec", script], cwd=folder, env=env, **streams) as shell:
        os.close(device)
        # A terminal ends with an error.
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert shell.returncode == 0, shown
    return shown.decode()


def copy(system, source):
    return f"""binspec {system} info $F/{system}/{source} | cat > info.json
        binspec {system} cat $F/{system}/{source} | binspec {system} write new --info info.json"""


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (copy("tiledb", "v22-dense"), "lines read"),
        (copy("ctds", "multifile"), "lines read"),
        ("binspec sharded cat $F/sharded/tiny | binspec sharded write new --sharding $F/sharded/tiny/info", "keys"),
        ("binspec sharded cat $F/sharded/tiny > keys.jsonl", "B printed"),
        (f"binspec opensearch verify {SHARD} >/dev/null", "reading segments"),
        (f"binspec opensearch gc {SHARD} --keep 1 >/dev/null", "reading metadata"),
        (f"binspec opensearch restore {SHARD} new >/dev/null", "fetching segments"),
        (
            # The fixture starts with a line of text, of which import would warn.
            """cp $F/arkimet/sqlite/config .; tail -n +2 $F/arkimet/messages/a.grib > ../a.grib
            binspec arkimet import . ../a.grib >/dev/null""",
            " done, ",
        ),
    ],
)
def test_progress_shows_only_on_a_terminal_and_is_cleared(tmp_path, script, words):
    shown = run(script, tmp_path / "on", terminal=True, NO_COLOR="1")
    assert words in shown and shown.endswith(CLEAR_LINE) and not COLOUR.search(shown)
    assert run(script, tmp_path / "off", terminal=False) == ""


def test_output_to_a_terminal_or_a_pipe_has_no_progress_in_it(tmp_path):
    shown = run(
        "binspec sharded get $F/sharded/tiny 1; binspec sharded get $F/sharded/tiny 2 | cat", tmp_path / "a", True
    )
    assert shown == "onetwo"


@pytest.mark.parametrize("script", ["binspec --help", "! binspec decode"])
def test_help_and_usage_are_coloured_unless_that_is_unwanted(tmp_path, script):
    assert COLOUR.search(run(script, tmp_path / "on", terminal=True))
    assert "\x1b" not in run(script, tmp_path / "plain", terminal=True, NO_COLOR="1")
    assert "\x1b" not in run(script, tmp_path / "off", terminal=False)


def test_diagnostics_are_plain(tmp_path):
    shown = run("! echo 'format a; type A = B;' | binspec check -", tmp_path / "a", terminal=True, NO_COLOR="1")
    assert "unknown-type" in shown and "\x1b" not in shown
