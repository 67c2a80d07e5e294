"""The example specs read files made by other software, which then reads what they write."""

import io
import os
import subprocess
import wave
import zipfile
from pathlib import Path

import pytest
from PIL import Image, PngImagePlugin

PROGRAM = Path(os.environ["BINSPEC"]).with_name("binspec-examples")
NOTE = "checked in Köln"


def annotate(path):
    out = path.with_stem("out")
    subprocess.run([PROGRAM, path, out, NOTE], check=True)
    return out


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P", "1"])
def test_png(tmp_path, mode):
    image, info = Image.effect_noise((300, 300), 60).convert(mode), PngImagePlugin.PngInfo()
    info.add_text("Title", "noise")
    image.save(tmp_path / "in.png", pnginfo=info, dpi=(72, 72))
    out = annotate(tmp_path / "in.png")
    Image.open(out).verify()
    with Image.open(out) as read:
        assert read.text == {"Title": "noise", "Comment": NOTE}
        assert read.tobytes() == image.tobytes()
        assert round(read.info["dpi"][0]) == 72


def test_a_damaged_png_is_refused_by_its_crc(tmp_path):
    Image.new("L", (4, 4)).save(tmp_path / "in.png")
    damaged = bytearray((tmp_path / "in.png").read_bytes())
    damaged[19] ^= 1
    (tmp_path / "in.png").write_bytes(damaged)
    done = subprocess.run(
        [PROGRAM, tmp_path / "in.png", tmp_path / "out.png", ""], capture_output=True, text=True, check=False
    )
    assert done.returncode == 1
    assert "Png.chunks[0].crc at offset 29" in done.stderr


@pytest.mark.parametrize(("width", "frames"), [(2, 100), (1, 101)])
def test_wav(tmp_path, width, frames):
    samples = bytes(range(width * frames))
    with wave.open(str(tmp_path / "in.wav"), "wb") as sound:
        sound.setparams((1, width, 8000, frames, "NONE", ""))
        sound.writeframes(samples)
    out = annotate(tmp_path / "in.wav")
    with wave.open(str(out)) as sound:
        assert (sound.getframerate(), sound.readframes(frames + 1)) == (8000, samples)
    assert b"INFOICMT\x11\0\0\0" + NOTE.encode() + b"\0\0data" in out.read_bytes()


class Unseekable(io.BytesIO):
    """Makes zipfile put each member's sizes after its data."""

    def seek(self, *_):
        raise OSError


@pytest.mark.parametrize("stream", [io.BytesIO, Unseekable])
def test_zip(tmp_path, stream):
    members, buffer = {"a.txt": b"text " * 500, "folder/b.bin": bytes(range(256)), "empty": b""}, stream()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.comment = b"three members"
        for name, data in members.items():
            archive.writestr(name, data, zipfile.ZIP_STORED if name.endswith("bin") else zipfile.ZIP_DEFLATED)
    (tmp_path / "in.zip").write_bytes(buffer.getvalue())
    with zipfile.ZipFile(annotate(tmp_path / "in.zip")) as archive:
        assert archive.testzip() is None
        assert archive.comment == b"three members"
        changed = {"a.txt": members["a.txt"] + NOTE.encode(), "NOTE": NOTE.encode()}
        assert {name: archive.read(name) for name in archive.namelist()} == members | changed
