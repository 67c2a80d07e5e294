"""Tables pass between binspec and python-casacore in both directions."""

import json
import math
import os
import random
import subprocess
from pathlib import Path

import numpy as np
import pytest
from casacore import tables

SPEC = Path(__file__).parents[2] / "spec/ctds/ctds.bspec"
DTYPES = {
    "bool": np.bool_,
    "uchar": np.uint8,
    "short": np.int16,
    "ushort": np.uint16,
    "int": np.int32,
    "uint": np.uint32,
    "int64": np.int64,
    "float": np.float32,
    "double": np.float64,
    "complex": np.complex64,
    "dcomplex": np.complex128,
    "string": np.str_,
}
NUMBERS = [name for name in DTYPES if name != "string"]
FORMS = {
    "scalar": {"ndim": 0, "shape": None, "direct": False},
    "direct": {"ndim": 2, "shape": [3, 5], "direct": True},
    "single": {"ndim": 1, "shape": [1], "direct": True},
    "fixed": {"ndim": 2, "shape": [3, 5], "direct": False},
    "ranked": {"ndim": 2, "shape": None, "direct": False},
    "any": {"ndim": -1, "shape": None, "direct": False},
}
MANAGERS = {
    "StandardStMan": (list(DTYPES), list(FORMS), {"bucket_size": 4000}),
    "IncrementalStMan": (list(DTYPES), list(FORMS), {"bucket_size": 60000}),
    "StManAipsIO": (list(DTYPES), list(FORMS), {}),
    "TiledColumnStMan": (NUMBERS, ["fixed"], {"tile_shape": [7, 2, 3]}),
    "TiledShapeStMan": (NUMBERS, ["ranked"], {"tile_shape": [3, 3, 3]}),
    "TiledCellStMan": (NUMBERS, ["ranked"], {"tile_shape": [2, 3]}),
}
WRITTEN = [name for name in MANAGERS if name != "StManAipsIO"]


@pytest.fixture(autouse=True)
def no_row_records(monkeypatch):
    """Opening a table prepares a record of a row, and a record cannot hold a ushort."""
    monkeypatch.setattr(tables.table, "_makerow", lambda table: None)


def binspec(*words, stdin=""):
    command = [os.environ["BINSPEC"], "ctds", *map(str, words)]
    return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, check=True, encoding="utf-8").stdout


def write(path, info, rows):
    description = path.with_suffix(".json")
    description.write_text(json.dumps(info))
    binspec("write", path, "--info", description, stdin="".join(json.dumps(row) + "\n" for row in rows))
    return path


def columns_for(manager):
    types, forms, _ = MANAGERS[manager]
    return [
        {"name": f"{form}_{name}", "type": name, "data_manager": 0, **FORMS[form]} for name in types for form in forms
    ]


def element(rng, name):
    """Floats are eighths, which both precisions spell alike."""
    if name == "bool":
        return rng.random() < 0.5
    if name == "string":
        return "".join(rng.choices("abc é電", k=rng.choice([0, 1, 3, 8, 9, 40])))
    if name in ("complex", "dcomplex"):
        return [element(rng, "float"), element(rng, "float")]
    if name in ("float", "double"):
        return rng.randint(-8000, 8000) / 8
    limits = np.iinfo(DTYPES[name])
    return rng.choice([limits.min, limits.max, rng.randint(limits.min, limits.max)])


def nested(rng, name, shape):
    return [nested(rng, name, shape[1:]) for _ in range(shape[0])] if shape else element(rng, name)


def random_row(rng, columns, before=None, undefined=0.2):
    """Columns of one rank share a shape, as those in one tile must. Half the rows repeat most of the row before."""
    if before and rng.random() < 0.5:
        fresh = random_row(rng, [column for column in columns if column["shape"] or not column["ndim"]])
        return before | {name: cell for name, cell in fresh.items() if rng.random() < 0.2}
    shapes = {0: [], 2: [rng.randint(1, 4), rng.choice([1, 7])], -1: [2] * rng.randint(1, 3)}
    if rng.random() < undefined:
        shapes = {0: [], 2: None, -1: None}
    row = {}
    for column in columns:
        shape = column["shape"] or shapes[column["ndim"]]
        row[column["name"]] = None if shape is None else nested(rng, column["type"], shape)
    return row


def random_rows(rng, columns, count):
    rows = []
    for _ in range(count):
        rows.append(random_row(rng, columns, rows[-1] if rows else None))
    return rows


def plain(value):
    """A value of python-casacore's, as binspec prints it."""
    if isinstance(value, dict) and set(value) == {"shape", "array"}:
        return np.array(value["array"], dtype=object).reshape(value["shape"]).tolist()
    if isinstance(value, dict):
        return {name: plain(field) for name, field in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)
    return value


def put_row(table, number, columns, row):
    for column in columns:
        cell, name = row[column["name"]], column["type"]
        if cell is None:
            continue
        array = np.array(cell, dtype=object if name == "string" else None)
        if name in ("complex", "dcomplex"):
            array = array[..., 0] + 1j * array[..., 1]
        if not column["ndim"]:
            value = np.int64(cell) if name in ("uint", "int64") else array.item()
        elif name == "string":
            value = {"shape": list(array.shape), "array": array.ravel().tolist()}
        else:
            value = array.astype(np.int32 if name in ("uchar", "short", "ushort") else DTYPES[name])
        table.putcell(column["name"], number, value)


def their_rows(path):
    with tables.table(str(path), ack=False) as table:
        names = table.colnames()
        return [
            {name: plain(table.getcell(name, row)) if table.iscelldefined(name, row) else None for name in names}
            for row in range(table.nrows())
        ]


def our_rows(path, *options):
    return [json.loads(line) for line in binspec("cat", path, *options).splitlines()]


@pytest.mark.parametrize("count", [0, 90])
@pytest.mark.parametrize("storage", ["separate", "multifile"])
@pytest.mark.parametrize("endian", ["little", "big"])
@pytest.mark.parametrize("manager", WRITTEN)
def test_casacore_reads_and_appends_to_what_we_write(tmp_path, manager, endian, storage, count):
    rng, columns, settings = random.Random(count), columns_for(manager), MANAGERS[manager][2]
    rows = random_rows(rng, columns, count)
    managers = [{"seq": 0, "type": manager, "name": "Only", **settings}]
    info = {"endian": endian, "storage": storage, "columns": columns, "data_managers": managers}
    path = write(tmp_path / "table", info, rows)
    assert their_rows(path) == rows
    assert json.loads(binspec("info", path))["data_managers"] == managers

    more = [random_row(rng, columns, undefined=0) for _ in range(40)]
    with tables.table(str(path), readonly=False, ack=False) as table:
        assert table.endianformat() == endian
        assert [(info["TYPE"], info["NAME"]) for info in table.getdminfo().values()] == [(manager, "Only")]
        for column in columns:
            theirs = table.getcoldesc(column["name"])
            assert theirs["valueType"] == column["type"].replace("bool", "boolean")
            assert (theirs.get("ndim", 0), plain(theirs.get("shape"))) == (column["ndim"], column["shape"])
            assert theirs["option"] & 1 == column["direct"]
        for row in more:
            table.addrows(1)
            put_row(table, table.nrows() - 1, columns, row)
    assert their_rows(path) == rows + more
    assert our_rows(path) == rows + more


def description_of(column):
    description = {"valueType": column["type"].replace("bool", "boolean"), "option": int(column["direct"])}
    description |= {"comment": "", "dataManagerType": "", "dataManagerGroup": "", "maxlen": 0}
    if column["ndim"]:
        description |= {"ndim": column["ndim"], "shape": column["shape"] or [], "_c_order": True}
    return description


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("manager", MANAGERS)
def test_we_read_what_casacore_makes_and_edits(tmp_path, manager, seed):
    rng, path, is_tiled = random.Random(seed), tmp_path / "table", manager.startswith("Tiled")
    columns = rng.sample(columns_for(manager), 8)
    if is_tiled:
        settings = {
            "DEFAULTTILESHAPE": np.array(
                [rng.randint(1, 6) for _ in MANAGERS[manager][2]["tile_shape"]], dtype=np.int32
            )
        }
    else:
        settings = {"BUCKETSIZE": rng.choice([1500, 4000]) if manager == "StandardStMan" else 32768}
    names = [column["name"] for column in columns]
    managers = {"*1": {"TYPE": manager, "NAME": "Only", "SPEC": settings, "COLUMNS": names}}
    description = {column["name"]: description_of(column) for column in columns}
    with tables.table(str(path), description, dminfo=managers, endian=["little", "big"][seed % 2], ack=False) as table:
        for step in range(300):
            choice = rng.random()
            if choice < 0.6 or table.nrows() < 3 or is_tiled:
                table.addrows(1)
                put_row(table, table.nrows() - 1, columns, random_row(rng, columns))
            elif choice < 0.8:
                put_row(table, rng.randrange(table.nrows()), columns, random_row(rng, columns))
            else:
                table.removerows([rng.randrange(table.nrows())])
            if step % 100 == 50 and manager == "StandardStMan":
                table.removecols(columns.pop(rng.randrange(len(columns)))["name"])
                columns.append({**rng.choice(columns_for(manager)), "name": f"added_{step}"})
                table.addcols({columns[-1]["name"]: description_of(columns[-1])})
                for number in range(table.nrows()):
                    put_row(table, number, columns[-1:], random_row(rng, columns[-1:]))
            if step % 70 == 0:
                table.flush()
        picked = [rng.randrange(table.nrows()) for _ in range(50)]
        table.selectrows(picked).copy(str(tmp_path / "selection")).close()
    rows = their_rows(path)
    assert len(rows) > 50
    assert our_rows(path) == rows
    assert our_rows(path, "--rows", "17:43") == rows[17:43]
    assert our_rows(tmp_path / "selection") == [rows[number] for number in picked]


def test_casacore_reads_our_keywords_records_and_subtables(tmp_path):
    rng, types = random.Random(1), [name for name in DTYPES if name != "ushort"]
    keywords = {name: element(rng, name) for name in types} | {f"{name}[]": nested(rng, name, [2, 3]) for name in types}
    keyword_types = {name: name for name in keywords}
    columns = [
        {"name": "META", "type": "record"},
        {"name": "CODE", "type": "string", "max_length": 4, "comment": "é", "keywords": {"unit": ["s"]}},
        {"name": "GAIN", "type": "float"},
        {"name": "SPARE", "type": "int", "ndim": 2},
    ]
    info = {
        "info": {"type": "Calibration", "subtype": "G Jones", "readme": "one\n\ntwo\n"},
        "keywords": {"inner": keywords, "SUB": "SUB", "NEXT": "../next"},
        "keyword_types": {"inner": keyword_types, "SUB": "table", "NEXT": "table"},
        "columns": columns,
    }
    rows = [
        {"META": {"a": 1, "b": {"c": [1.5, 2.0], "d": "x"}, "e": 2**40}, "CODE": "abcd", "GAIN": "NaN", "SPARE": None},
        {"META": {}, "CODE": "a", "GAIN": "-Infinity", "SPARE": [[], []]},
    ]
    path = write(tmp_path / "table", info, rows)
    write(tmp_path / "next", {"columns": []}, [])
    write(path / "SUB", {"columns": [{"name": "N", "type": "int"}]}, [{"N": 7}, {}])

    assert their_rows(path) == rows
    assert their_rows(f"{path}::SUB") == [{"N": 7}, {"N": 0}]
    with tables.table(str(path), ack=False) as table:
        assert table.info() == {"type": "Calibration", "subType": "G Jones", "readme": "one\n\ntwo\n"}
        assert plain(table.getkeyword("inner")) == keywords
        assert table.getcolkeywords("CODE") == {"unit": ["s"]}
        assert (table.getcoldesc("CODE")["maxlen"], table.getcoldesc("CODE")["comment"]) == (4, "é")
        # Python has fewer types than casacore, so see which ones a copy of casacore's own has.
        table.copy(str(tmp_path / "copy"), deep=True, valuecopy=True).close()
    assert json.loads(binspec("info", tmp_path / "copy"))["keyword_types"]["inner"] == keyword_types
    assert json.loads(binspec("info", path))["keywords"] == info["keywords"]


def test_a_writer_keeps_us_out_until_it_unlocks(tmp_path):
    path = write(tmp_path / "table", {"columns": [{"name": "N", "type": "int"}]}, [{"N": 1}])
    with tables.table(str(path), readonly=False, lockoptions="user", ack=False) as table:
        table.lock(write=True)
        refused = subprocess.run([os.environ["BINSPEC"], "ctds", "cat", path], capture_output=True, text=True)
        assert (refused.returncode, refused.stdout) == (1, "")
        assert "table.lock: another process holds the write lock" in refused.stderr
        assert our_rows(path, "--no-lock") == [{"N": 1}]
        table.addrows(1)
        table.putcell("N", 1, 2)
        table.unlock()
        assert our_rows(path) == [{"N": 1}, {"N": 2}]


def test_we_keep_a_writer_out_while_we_read(tmp_path):
    path = write(tmp_path / "table", {"columns": [{"name": "N", "type": "int", "shape": [10000]}]}, [{}] * 50)
    with tables.table(str(path), readonly=False, lockoptions="user", ack=False) as table:
        with subprocess.Popen([os.environ["BINSPEC"], "ctds", "cat", path], stdout=subprocess.PIPE) as reading:
            # The rest does not fit in the pipe, so the command waits with the table open.
            reading.stdout.readline()
            table.lock(write=True, nattempts=1)
            assert not table.haslock(write=True)
            reading.stdout.read()
        table.lock(write=True, nattempts=1)
        assert table.haslock(write=True)


def test_casacore_reads_the_versions_with_64_bit_rows(tmp_path):
    """Casacore writes them only for billions of rows, so the spec turns small tables into them."""

    def edit(file, root, change):
        command = [os.environ["BINSPEC"], "decode", SPEC, root, file]
        value, size = (
            json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout),
            file.stat().st_size,
        )
        change(value)
        command = [os.environ["BINSPEC"], "encode", SPEC, root, "-", "--out", file]
        subprocess.run(command, input=json.dumps(value).encode(), check=True)
        assert file.stat().st_size > size

    def widen_table(file):
        file["table"]["version"] = 3
        file["table"]["kind"]["Plain"]["column_set"].update(stored_version=3, storage="Separate", block_size=0)

    def widen_cubes(file):
        cubes = file["manager"]["Shape"]["cubes"]
        for part, version in [(cubes, 3), (cubes["cubes"][1], 2), (cubes["files"][1]["file"], 2)]:
            part["version"] = version

    columns = columns_for("TiledShapeStMan")[:3]
    rows = random_rows(random.Random(2), columns, 20)
    path = write(tmp_path / "table", {"columns": columns, "data_managers": [{"type": "TiledShapeStMan"}]}, rows)
    with tables.table(str(path), ack=False) as table:
        table.selectrows([5, 2]).copy(str(tmp_path / "view")).close()
    edit(path / "table.dat", "TableFile", widen_table)
    edit(path / "table.lock", "LockFile", lambda file: file["state"]["sync"].update(version=2))
    edit(path / "table.f0", "TiledFile", widen_cubes)
    edit(tmp_path / "view/table.dat", "TableFile", lambda file: file["table"]["kind"]["Ref"].update(version=3))
    assert their_rows(path) == our_rows(path) == rows
    assert their_rows(tmp_path / "view") == our_rows(tmp_path / "view") == [rows[5], rows[2]]
