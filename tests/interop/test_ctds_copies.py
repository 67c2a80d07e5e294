"""What a copy of a table keeps, as python-casacore sees it."""

import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from casacore import images, tables
from test_ctds import binspec, our_rows, plain, their_rows, write

MANUAL = Path(__file__).parents[2] / "docs/formats/ctds.md"


def copy(old, new, *options, status=0):
    (new.parent / "info.json").write_text(binspec("info", old))
    command = [os.environ["BINSPEC"], "ctds", "write", new, "--info", new.parent / "info.json", *options]
    outcome = subprocess.run(command, input=binspec("cat", old), capture_output=True, encoding="utf-8")
    assert (outcome.returncode, new.exists()) == (status, status == 0), outcome.stderr
    return outcome.stderr


def copy_with_subtables(folder):
    """Runs the manual's script, which copies `old` to `new`."""
    script = re.search(r"```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    path = f"{Path(os.environ['BINSPEC']).parent}:{os.environ['PATH']}"
    subprocess.run(["bash", "-c", script], cwd=folder, env={**os.environ, "PATH": path}, check=True)


def description(path):
    with tables.table(str(path), ack=False) as table:
        described = json.dumps(plain([table.getdesc(), table.info()]), sort_keys=True)
        return json.loads(described.replace(str(path), ""))


def test_a_copied_image_opens_as_one(tmp_path):
    pixels = np.arange(2 * 5 * 7, dtype="float32").reshape(2, 5, 7)
    image = images.image(str(tmp_path / "old"), shape=pixels.shape, maskname="mask0", tileshape=(1, 2, 3))
    image.put(np.ma.masked_array(pixels, pixels % 3 == 0))
    coordinates = plain(image.coordinates().dict())
    del image
    warnings = copy(tmp_path / "old", tmp_path / "alone")
    assert "logtable" in warnings and "mask0" in warnings

    copy_with_subtables(tmp_path)
    image = images.image(str(tmp_path / "new"))
    assert (image.getdata() == pixels).all() and (image.getmask() == (pixels % 3 == 0)).all()
    assert plain(image.coordinates().dict()) == coordinates
    image.putdata(pixels + 1)
    del image
    assert our_rows(tmp_path / "new") == [{"map": (pixels + 1).tolist()}]
    assert description(tmp_path / "new") == description(tmp_path / "old")


def test_a_copied_measurement_set_is_one(tmp_path):
    with tables.default_ms(str(tmp_path / "old")) as table:
        table.addrows(2)
        table.putcol("TIME", np.array([1.5, 2.5]))
    with tables.table(str(tmp_path / "old/ANTENNA"), readonly=False, ack=False) as table:
        table.addrows(1)
        table.putcell("NAME", 0, "RT0")
    (tmp_path / "old/ANTENNA").rename(tmp_path / "shared")
    (tmp_path / "old/ANTENNA").symlink_to("../shared")
    (tmp_path / "old/FIELD/my notes.txt").write_text("windy")
    copy_with_subtables(tmp_path)
    assert (tmp_path / "new/FIELD/my notes.txt").read_text() == "windy"
    assert their_rows(tmp_path / "new") == their_rows(tmp_path / "old")
    assert their_rows(f"{tmp_path}/new::ANTENNA")[0]["NAME"] == "RT0"
    assert description(tmp_path / "new") == description(tmp_path / "old")


def test_hypercolumns_stay_true_to_the_tiles(tmp_path):
    columns = [tables.makearrcoldesc(name, 0, shape=[3], valuetype=name) for name in ["int", "float"]]
    described = tables.maketabdesc(columns)
    tables.tabledefinehypercolumn(described, "Cube", 2, ["float", "int"])
    managers = {"*1": {"TYPE": "TiledColumnStMan", "NAME": "Cube", "SPEC": {}, "COLUMNS": ["int", "float"]}}
    with tables.table(str(tmp_path / "old"), described, nrow=2, dminfo=managers, ack=False) as table:
        table.putcol("int", np.arange(6, dtype="int32").reshape(2, 3))
        table.putcol("float", np.arange(6, dtype="float32").reshape(2, 3) / 8)
    assert copy(tmp_path / "old", tmp_path / "new") == ""
    assert their_rows(tmp_path / "new") == their_rows(tmp_path / "old")
    assert list(description(tmp_path / "new")[0]["_define_hypercolumn_"]) == ["Cube"]

    info = json.loads(binspec("info", tmp_path / "old"))
    del info["columns"][0]
    assert their_rows(write(tmp_path / "fewer", info, [{"float": [1, 2, 3]}])) == [{"float": [1, 2, 3]}]


def test_casacore_fills_an_undefined_cell_of_our_tiled_cells(tmp_path):
    info = {"columns": [{"name": "A", "type": "bool", "ndim": 2, "data_manager": 0}]}
    rows = [{"A": None}, {"A": [[True, False, True]]}]
    path = write(tmp_path / "table", info | {"data_managers": [{"type": "TiledCellStMan"}]}, rows)
    with tables.table(str(path), readonly=False, ack=False) as table:
        table.putcell("A", 0, np.array([[False], [True]]))
    assert their_rows(path) == our_rows(path) == [{"A": [[False], [True]]}, rows[1]]


def test_the_fields_of_record_cells_keep_their_types(tmp_path):
    described = tables.maketabdesc([tables.makescacoldesc("R", {})])
    with tables.table(str(tmp_path / "old"), described, nrow=3, ack=False) as table:
        table.putcell("R", 0, {"gain": 1 + 2j, "any": np.array([0.1], dtype="float32"), "nan": np.nan})
        table.putcell("R", 1, {"any": np.array([2**31], dtype="uint32")})
        table.putcell("R", 2, {"any": {"inner": 3j}})
    assert copy(tmp_path / "old", tmp_path / "new") == ""
    with tables.table(str(tmp_path / "old"), readonly=False, ack=False) as old:
        with tables.table(str(tmp_path / "new"), ack=False) as new:
            assert [repr(new.getcell("R", row)) for row in range(3)] == [
                repr(old.getcell("R", row)) for row in range(3)
            ]
        old.putcell("R", 2, {"any": np.array([0.1])})
    assert '"R" vary' in copy(tmp_path / "old", tmp_path / "refused", status=1)


@pytest.mark.parametrize("manager", ["StandardStMan", "IncrementalStMan"])
def test_rows_that_a_lost_lock_file_hides_are_not_dropped_in_silence(tmp_path, manager):
    info = {"columns": [{"name": "N", "type": "int", "data_manager": 0}], "data_managers": [{"type": manager}]}
    path = write(tmp_path / "old", info, [{"N": 1}])
    described = (path / "table.dat").read_bytes()
    with tables.table(str(path), readonly=False, ack=False) as table:
        table.addrows(2)
    (path / "table.dat").write_bytes(described)
    (path / "table.lock").unlink()
    assert "only 1 of 3 stored rows" in copy(path, tmp_path / "new", status=1)


def test_a_killed_write_leaves_no_table_and_can_be_run_again(tmp_path):
    info, path = {"columns": [{"name": "N", "type": "int"}]}, tmp_path / "table"
    path.with_suffix(".json").write_text(json.dumps(info))
    command = [os.environ["BINSPEC"], "ctds", "write", path, "--info", path.with_suffix(".json")]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as writing:
        # More than a pipe holds, so rows have been taken by the time this returns.
        writing.stdin.write(b'{"N":1}\n' * 50_000)
        writing.stdin.flush()
        writing.kill()
    assert len(os.listdir(tmp_path)) == 2 and not tables.tableexists(str(path))
    assert their_rows(write(path, info, [{"N": 2}])) == [{"N": 2}]
    assert sorted(os.listdir(tmp_path)) == ["table", "table.json"]
