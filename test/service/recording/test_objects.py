import json
import math
import struct
from collections import Counter, OrderedDict, defaultdict, deque

import numpy as np
import pytest
from sites import ladder

from gaco_fleet.fleet.agenda import Agenda, Epoch
from gaco_fleet.model.task import Phase
from gaco_fleet.service.recording.objects import decode, encode

RECORD = np.dtype([("flag", "u1"), ("value", "f8")], align=True)


def copied(value):
    return decode(encode(value), ["model", "fleet"])


@pytest.mark.parametrize(
    "value",
    [
        [None, True, 1, 1.0, -0.0, math.inf, 2**70, 0.1 + 0.2, 1j, b"\0", "\ud800", "a\nb"],
        ((1, 2), [1, 2], {1}, frozenset({(1, "a")}), deque([1], maxlen=3)),
        [{(1, 2): "a"}, OrderedDict(b=1, a=2), Counter("aab"), defaultdict(list, a=[1])],
        [Phase.DWELLING, Epoch(1, 2), np.float32(0.1), np.int64(3), ladder(3)],
    ],
)
def test_values_keep_their_types_and_bits(value):
    assert repr(copied(value)) == repr(value)


def test_shared_parts_cycles_and_long_chains_stay_as_they_are():
    first = last = Agenda()
    for _ in range(2_000):
        last.warnings = [(Agenda(),)]
        last = last.warnings[0][0]
    last.warnings = [first]
    first, last = copied((first, last))
    assert last.warnings[0] is first and first.epoch == Epoch()


def test_view_still_writes_to_its_array():
    records = np.zeros(3, RECORD)
    values, whole = copied([records["value"][1:], records])
    values[0] = 7
    assert whole["value"].tolist() == [0, 7, 0] and whole.dtype.isalignedstruct


def test_no_old_memory_gets_into_the_file():
    memory = np.frombuffer(b"a secret" * 8, RECORD).copy()
    memory.view("u1")[:] = list(b"a secret" * 8)
    memory["value"] = 0
    assert b"secret" not in encode([memory, np.frombuffer(b"used a secret", "u1")[:4]])


@pytest.mark.parametrize("value", [len, lambda: 0, Agenda, object(), defaultdict(lambda: 0)])
def test_code_cannot_be_written(value):
    with pytest.raises(TypeError, match="cannot record"):
        encode(value)


@pytest.mark.parametrize(
    "entries",
    [
        [["object", "subprocess.Popen"]],
        [["object", "service.recording.parts.Parts"]],  # not in a package that is allowed
        [["object", "fleet.manager.Sequence"]],  # only imported there
        [["object", "fleet.manager.warm_up"]],
        [["object", "fleet.agenda.Agenda", "__class__", 1]],
        [["defaultdict", "eval"]],
        [["array", "|O", [1], 0]],
        [["array", {"fields": [["a", "|O", 0]], "size": 8, "aligned": False}, [1], 0]],
        [["array", "<f8", [3], 0]],
        [["view", "<f8", [2], [2], 0, [2**62]], ["array", "<f8", [2], 0]],
        [["view", "<f8", [2], [2], 0, [-8]], ["array", "<f8", [2], 0]],
        [["tuple", [1]]],
    ],
)
def test_file_cannot_name_code_or_reach_other_memory(entries):
    text = json.dumps([["list", [1]], *entries]).encode()
    with pytest.raises((ValueError, KeyError, RecursionError)):
        decode(struct.pack("<I", len(text)) + text + bytes(16), ["model", "fleet"])
