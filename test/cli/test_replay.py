import csv
import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from PIL import Image

from gaco_fleet.cli.main import main
from gaco_fleet.service.recording import blocks
from gaco_fleet.service.recording.blocks import FIRST_LINE, Kind, Label, pack, with_header

# Saved by a node in format 1, while the AGV "=a" went through a door and up in a lift.
FORMAT_1 = Path(__file__).parent / "files" / "format1.gaco"


def replay(*arguments):
    return CliRunner().invoke(main, ["replay", *map(str, arguments)])


def with_block(kind, data):
    """The stored incident, with other data in each block of one kind."""
    return FIRST_LINE + b"".join(
        with_header(block.label, pack(data) if block.label.kind == kind else block.packed())
        for block in blocks.scan(FORMAT_1)
    )


def test_incident_of_format_1_gives_a_trace_and_a_film(tmp_path):
    trace, film = tmp_path / "trace.csv", tmp_path / "film.gif"
    assert replay(FORMAT_1, "--trace", trace, "--animate", film).exit_code == 0
    rows = list(csv.DictReader(trace.read_text().splitlines()))
    assert {row["agv"] for row in rows} == {"'=a"}
    assert [(row["x"], row["level"]) for row in (rows[0], rows[-1])] == [
        ("8.0000", "L1"),
        ("4.0000", "L2"),
    ]
    ticks = [round(10 * float(row["time"])) for row in rows]
    assert ticks == list(range(ticks[0], ticks[-1] + 1))
    with Image.open(film) as picture:
        assert picture.n_frames > 10


@pytest.mark.parametrize(
    "change, cause",
    [
        (lambda _: b"", "is not an incident"),
        (lambda _: b"\x80\x04cos\nsystem\n", "is not an incident"),
        (lambda data: data.replace(b"format 1", b"format 2", 1), "has format 2"),
        (lambda data: data[:-1], "is cut short"),
        (lambda data: data[: len(data) // 2], "is cut short"),
        (lambda data: data[:100] + bytes([data[100] ^ 1]) + data[101:], "checksum is wrong"),
        (lambda _: FIRST_LINE + with_header(Label(Kind.END, 0.0), b""), "has no frame"),
        (lambda _: with_block(Kind.MAP, b"nonsense"), "cannot read the block at byte"),
        (lambda _: with_block(Kind.FRAME, json.dumps({"agvs": 1}).encode()), "cannot read"),
        (lambda _: with_block(Kind.CALLS, b""), "cannot read the block at byte"),
    ],
)
def test_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, change, cause):
    (file := tmp_path / "bad.gaco").write_bytes(change(FORMAT_1.read_bytes()))
    result = replay(file, "--trace", tmp_path / "trace.csv")
    assert result.exit_code == 2 and f"error: {file}: " in result.output and cause in result.output


def test_block_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "LARGEST", 100)
    assert "too large" in replay(FORMAT_1, "--trace", tmp_path / "trace.csv").output


def test_checkpoint_that_does_not_fit_this_version_is_not_called_the_same(tmp_path):
    (file := tmp_path / "old.gaco").write_bytes(with_block(Kind.CHECKPOINT, b"other"))
    result = replay(file, "--check")
    assert result.exit_code == 1 and "The incident cannot be checked." in result.output


def test_journal_without_a_recording_says_so(tmp_path):
    arguments = ["journal", "incident", str(tmp_path / "fleet.sqlite"), "-o", str(tmp_path / "out")]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 2 and "there is no recording" in result.output
