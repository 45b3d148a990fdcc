import errno
import os
import shutil
import threading
import time
from random import Random
from types import SimpleNamespace

import pytest
from recorded import RecordedShift
from sites import ladder

from gaco_fleet.errors import InputError
from gaco_fleet.model.agv import Agv
from gaco_fleet.model.task import Stop, Task
from gaco_fleet.scenario.model import Scenario
from gaco_fleet.service.recording import parts, recorder, writer
from gaco_fleet.service.recording.blocks import FIRST_LINE, Kind, Label, pack, scan, with_header
from gaco_fleet.service.recording.check import check
from gaco_fleet.service.recording.parts import LEFT_FREE, Parts, parts_in
from gaco_fleet.service.recording.reader import Reader, read_incident

TASKS = tuple(Task(f"t{n}", (Stop("u7"), Stop("c0"))) for n in range(9))
SCENARIO = Scenario(ladder(8), (Agv("a", "c0"),), TASKS, ())


def block(kind, at=0.0, size=0, troubled=0):
    return with_header(Label(kind, at, troubled=troubled), pack(Random(at).randbytes(size)))


def opened(folder, most_bytes=1e6, most_seconds=3600):
    made = Parts(folder, most_bytes, most_seconds)
    made.set_map(block(Kind.MAP))
    return made


def size_of(folder):
    return sum(path.stat().st_size for path in parts_in(folder))


def test_size_never_passes_its_limit_across_restarts_and_the_newest_is_kept(tmp_path):
    (tmp_path / "notes.txt").write_text("not ours")
    for run in range(3):
        store = opened(tmp_path, 50_000)
        for number in range(100):
            store.append(block(Kind.FRAME, 100 * run + number, 1000))
            assert size_of(tmp_path) <= 50_000
        store.end_part()
    ((first, last),) = Reader(tmp_path).overview().recorded
    assert last == 299 and 250 < first < 265 and (tmp_path / "notes.txt").exists()


def test_old_parts_are_deleted(tmp_path):
    store = opened(tmp_path)
    store.append(block(Kind.FRAME, 1))
    store.end_part()
    os.utime(parts_in(tmp_path)[0], (0, time.time() - 3601))
    store.append(block(Kind.FRAME, 2))
    store.end_part()
    assert Reader(tmp_path).overview().recorded == [(2, 2)]


def test_recording_gives_its_room_to_the_journal(tmp_path, monkeypatch):
    store, room = opened(tmp_path, 100_000), 100_000

    def usage(_):
        return SimpleNamespace(free=LEFT_FREE + room - size_of(tmp_path))

    monkeypatch.setattr(shutil, "disk_usage", usage)
    for number in range(60):
        room = 100_000 if number < 50 else 20_000
        store.append(block(Kind.FRAME, number, 1000))
    assert 0 < size_of(tmp_path) <= 20_000
    room = 0
    with pytest.raises(OSError, match="under 200 MB free"):
        store.append(block(Kind.FRAME, 60))
    assert not parts_in(tmp_path)


def test_part_that_ends_at_any_byte_keeps_its_whole_blocks(tmp_path):
    pieces = [FIRST_LINE, block(Kind.MAP), block(Kind.FRAME, 1, 9), block(Kind.FRAME, 2, 9)]
    path, data = tmp_path / "0000000001.part", b"".join(pieces)
    for length in range(len(data) + 1):
        path.write_bytes(data[:length])
        whole = sum(len(b"".join(pieces[:count])) <= length for count in (3, 4))
        assert Reader(tmp_path).overview().recorded == [(1, whole)] * bool(whole)
    path.write_bytes(data + bytes(500))  # as after a power cut
    assert len(scan(path)) == 3


def test_moments_gaps_and_trouble_are_found_across_parts(tmp_path):
    store = opened(tmp_path)
    for at in (10, 11, 12, 13, 50, 51):
        store.append(block(Kind.FRAME, at, troubled=at == 12))
        if at in (11, 13):
            store.end_part()
    store.end_part()
    reader = Reader(tmp_path)
    assert vars(reader.overview()) == {"recorded": [(10, 13), (50, 51)], "trouble": [(12, 13)]}
    asked = [(0, False), (11.9, False), (11, True), (30, False), (30, True), (99, True)]
    assert [reader.moment(*each).frame.label.time for each in asked] == [10, 11, 12, 13, 50, 51]
    with pytest.raises(InputError, match="nothing was recorded at that time; the recording is"):
        reader.incident(20, 40)


def test_full_disk_costs_one_warning_and_a_gap(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "FRAME_PERIOD", 0)
    shift = RecordedShift(tmp_path / "journal", SCENARIO).run(2)

    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(parts.Parts, "_append", full)
        shift.manager.write_calls()
        while not shift.logged:
            shift.run(0.1)
        shift.run(2).manager.write_calls()
        shift.wait_for_disk()
    monkeypatch.setattr(writer, "CALM", 0)
    shift.take_checkpoint()
    while len(shift.logged) < 2:
        shift.run(0.1)
    blocks = read_incident(shift.run(3).save(tmp_path / "incident"))
    assert "No space left on device; the fleet carries on" in shift.logged[0]
    assert shift.logged[1:] == ["the recording goes on"]
    assert check(blocks).is_same


def test_disk_that_hangs_neither_holds_up_the_fleet_nor_fills_the_memory(tmp_path, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(parts.Parts, "append", lambda *_: released.wait())
    store = writer.Writer(opened(tmp_path))
    encoded = []
    for number in range(1000):
        store.add(Label(Kind.CALLS, 0.0), lambda number=number: encoded.append(number) or b"")
    assert "too slow" in store.problem and store.needs_checkpoint
    released.set()
    store.close()
    assert len(encoded) <= writer.MOST_WAITING + 1


def test_zero_hours_keep_no_recording(tmp_path):
    shift = RecordedShift(tmp_path / "journal", SCENARIO, hours=0).run(1)
    shift.recorder.close()
    assert not list(tmp_path.iterdir())
