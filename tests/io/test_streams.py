"""Pipes, open files and packed files lose nothing."""

import bz2
import io
import json
import lzma
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pytest

import astro_coe
from astro_coe import ReadError
from astro_coe._cli import main

from blocks import small_blocks
from samples import CSV, OEM, lines

needs_pipes = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")


@pytest.fixture
def orbits(read):
    return read(OEM)


def as_csv(orbits):
    astro_coe.write(text := io.StringIO(), orbits)
    return text.getvalue()


class Slow(io.RawIOBase):
    """Takes only a few bytes at a time, as a pipe may."""

    taken = b""

    def writable(self):
        return True

    def write(self, data):
        self.taken += bytes(data[:7])
        return len(data[:7])


@pytest.mark.parametrize("is_text", [False, True])
def test_a_stream_without_a_buffer_gets_every_byte(orbits, is_text):
    raw = Slow()
    stream = io.TextIOWrapper(raw, "utf-8", write_through=True) if is_text else raw
    astro_coe.write(stream, orbits)
    assert raw.taken.decode() == as_csv(orbits)


@pytest.mark.parametrize("opener", [tempfile.NamedTemporaryFile, tempfile.SpooledTemporaryFile])
def test_a_text_file_in_a_wrapper(orbits, opener):
    with opener(mode="w+") as file:
        astro_coe.write(file, orbits)
        file.seek(0)
        assert file.read() == as_csv(orbits)


@needs_pipes
def test_a_named_pipe_is_written_to_and_stays_one(orbits, tmp_path):
    os.mkfifo(pipe := tmp_path / "out.csv")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    astro_coe.write(pipe, orbits, overwrite=True)
    assert pipe.is_fifo()
    assert os.read(reader, 10_000).decode() == as_csv(orbits)
    os.close(reader)


@needs_pipes
def test_a_pipe_is_read_once_though_the_frame_has_another_centre(tmp_path, capsys):
    flags = ["--states", "--to-frame", "HCRS", "--at", "2020-02-02"]
    (tmp_path / "in.oem").write_text(OEM, "utf-8")
    assert main(["convert", str(tmp_path / "in.oem"), *flags]) == 0
    expected = capsys.readouterr().out
    reading, writing = os.pipe()
    with ThreadPoolExecutor(1) as pool, open(writing, "w", encoding="utf-8") as pipe:
        pool.submit(lambda: (pipe.write(OEM), pipe.close()))
        assert main(["convert", f"/dev/fd/{reading}", *flags]) == 0
    os.close(reading)
    assert capsys.readouterr().out == expected


def test_the_copy_of_a_large_pipe_has_no_name(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with small_blocks():
        chunks = astro_coe.read_table(io.StringIO(CSV + lines(",") * 20), "earth", chunksize=1)
        next(chunks)
        assert os.name != "posix" or not os.listdir(tmp_path)
        assert sum(map(len, chunks)) == 62


@pytest.mark.parametrize("packer", [bz2, lzma])
def test_a_later_stream_that_is_damaged_at_its_start_is_refused(read, packer):
    first, later = (packer.compress(text.encode()) for text in (CSV, lines(",")))
    assert len(read(first + later + b"\0" * 4 + later, "earth")) == 9
    with pytest.raises(ReadError, match="truncated or damaged"):
        read(first + b"?" + later[1:] + later, "earth")


@pytest.mark.parametrize("in_blocks", [False, True])
def test_json_on_one_long_line(read, in_blocks):
    pytest.importorskip("sgp4")
    record = {
        "EPOCH": "2020-01-31T12:00:00", "MEAN_MOTION": 15.5, "ECCENTRICITY": 0.001,
        "INCLINATION": 51.6, "RA_OF_ASC_NODE": 10, "ARG_OF_PERICENTER": 20, "MEAN_ANOMALY": 30,
        "BSTAR": 0,
    }  # fmt: skip
    records = [record] * 9 + [record | {"OBJECT_NAME": "LAST", "COMMENT": "x" * 5_000_000}]
    with small_blocks() if in_blocks else nullcontext():
        assert read(json.dumps(records)).name.tolist() == [""] * 9 + ["LAST"]
