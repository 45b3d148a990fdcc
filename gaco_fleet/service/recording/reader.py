"""Finding a moment in a recording or an incident, and cutting an incident from a recording."""

import math
import threading
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from gaco_fleet.errors import InputError
from gaco_fleet.model.roadmap import Roadmap
from gaco_fleet.service.moments import LATEST, moment_text
from gaco_fleet.service.recording import objects
from gaco_fleet.service.recording.blocks import (
    FIRST_LINE,
    Block,
    Kind,
    Label,
    scan,
    with_header,
)
from gaco_fleet.service.recording.parts import parts_in

GAP = 10.0  # seconds without a frame that count as a gap in the recording
LEAD = 600.0  # seconds by which an incident's checkpoint may be older than its first frame
LAST_CALLS = 1.5  # seconds after an incident's end, in which its last calls were stored

USUAL_LENGTH = 300.0  # seconds of an incident, if its start is not given
PIECE = 1 << 20  # bytes of an incident that are made at a time

Span = tuple[float, float]  # Unix times


@dataclass(frozen=True)
class Overview:
    recorded: list[Span]
    trouble: list[Span]  # in which some AGV was in trouble


@dataclass(frozen=True)
class Moment:
    frame: Block
    map: Block


@dataclass(frozen=True)
class _PartSummary:
    size: int
    span: Span  # of all its blocks
    overview: Overview
    maps: dict[int, Block]  # by their checksums


class Reader:
    """Any thread may use it, while a node adds parts and deletes them."""

    def __init__(self, source: Path) -> None:
        """`source` is a recording's folder, or an incident."""
        self.source = source
        self._summaries: dict[Path, _PartSummary] = {}
        self._lock = threading.Lock()

    def overview(self) -> Overview:
        overviews = [summary.overview for summary in self._parts().values()]
        recorded = _joined([span for each in overviews for span in each.recorded], GAP)
        return Overview(recorded, _joined([s for each in overviews for s in each.trouble], 0.0))

    def moment(self, time: float, after: bool = False) -> Moment | None:
        """The last frame up to this time, or the first after it. Failing that, the nearest."""
        parts = [item for item in self._parts().items() if item[1].overview.recorded]
        parts.sort(key=lambda item: item[1].overview.recorded[0][0])
        index = bisect_right([summary.overview.recorded[0][0] for _, summary in parts], time)
        near = parts[max(index - 1, 0) : index + 1]
        found = [each for path, summary in near for each in moments(_blocks(path, summary.size))]
        found.sort(key=lambda each: each.frame.label.time)
        index = bisect_right([each.frame.label.time for each in found], time) - (not after)
        return found[min(max(index, 0), len(found) - 1)] if found else None

    def map(self, checksum: int) -> Block | None:
        found = (summary.maps.get(checksum) for summary in reversed(self._parts().values()))
        return next(filter(None, found), None)

    def incident(self, since: float, until: float) -> Iterator[bytes]:
        """The pieces of an incident's file. Raises InputError at once if it would have no frame."""
        blocks = [
            block
            for path, summary in self._parts().items()
            if summary.span[0] <= until + LAST_CALLS and summary.span[1] >= since - LEAD
            for block in _blocks(path, summary.size)
        ]
        chosen = _choose(blocks, since, until)
        if not any(block.label.kind == Kind.FRAME for block in chosen):
            raise InputError(f"nothing was recorded at that time{self._hint()}")
        return _pieces(chosen)

    def _hint(self) -> str:
        spans = self.overview().recorded
        first, last = (spans[0][0], spans[-1][1]) if spans else (0, 0)
        return f"; the recording is from {moment_text(first)} to {moment_text(last)}" * bool(spans)

    def _parts(self) -> dict[Path, _PartSummary]:
        with self._lock:
            known, self._summaries = self._summaries, {}
            for path in [self.source] if self.source.is_file() else parts_in(self.source):
                with suppress(OSError, InputError):  # it was just deleted, or is still empty
                    size = path.stat().st_size
                    is_known = path in known and known[path].size == size
                    self._summaries[path] = known[path] if is_known else _summary(path, size)
            return self._summaries


def read_incident(path: Path) -> Sequence[Block]:
    blocks = scan(path)
    if not blocks or blocks[-1].label.kind != Kind.END:
        end = blocks[-1].offset + blocks[-1].length if blocks else len(FIRST_LINE)
        raise InputError(f"{path}: is cut short or damaged after byte {end}; save it again")
    if not moments(blocks) or not all(0 <= block.label.time <= LATEST for block in blocks):
        raise InputError(f"{path}: has no frame, or a time that is impossible")
    return blocks


def moments(blocks: Sequence[Block]) -> list[Moment]:
    found, site = [], None
    for block in blocks:
        if block.label.kind == Kind.MAP:
            site = block
        elif block.label.kind == Kind.FRAME and site:
            found.append(Moment(block, site))
    return found


def decode_map(data: bytes) -> Roadmap:
    roadmap = objects.decode(data, ["model"])
    if not isinstance(roadmap, Roadmap) or not all(map(math.isfinite, sum(roadmap.bounds, ()))):
        raise ValueError("it holds no map")
    return roadmap


@lru_cache(maxsize=8)
def _blocks(path: Path, size: int) -> Sequence[Block]:
    """The size only tells the cache when the file has grown."""
    try:
        return scan(path)
    except InputError:
        return []


def _summary(path: Path, size: int) -> _PartSummary:
    blocks = _blocks(path, size)
    frames = [each.frame.label for each in moments(blocks)]
    pairs = pairwise(frames + frames[-1:])
    trouble = [(f.time, min(later.time, f.time + GAP)) for f, later in pairs if f.troubled]
    overview = Overview(_joined([(f.time, f.time) for f in frames], GAP), _joined(trouble, 0.0))
    times = [block.label.time for block in blocks if block.label.kind != Kind.MAP]
    span = min(times, default=math.inf), max(times, default=-math.inf)
    maps = {block.checksum: block for block in blocks if block.label.kind == Kind.MAP}
    return _PartSummary(size, span, overview, maps)


def _joined(spans: list[Span], gap: float) -> list[Span]:
    joined: list[Span] = []
    for since, until in sorted(spans):
        if joined and since <= joined[-1][1] + gap:
            joined[-1] = joined[-1][0], max(joined[-1][1], until)
        else:
            joined.append((since, until))
    return joined


def _choose(blocks: Sequence[Block], since: float, until: float) -> list[Block]:
    """The frames of that time with their maps, and all calls since the checkpoint before it."""
    checkpoints = (b.label.time for b in blocks if b.label.kind == Kind.CHECKPOINT)
    start = max((time for time in checkpoints if since - LEAD <= time <= since), default=since)
    wanted = {Kind.CHECKPOINT: (start, until), Kind.CALLS: (start, until + LAST_CALLS)}
    chosen = [
        block
        for kind, (first, last) in wanted.items()
        for block in blocks
        if block.label.kind == kind and first <= block.label.time <= last
    ]
    checksum = None
    for each in moments(blocks):
        if since <= each.frame.label.time <= until:
            chosen += [each.frame] if each.map.checksum == checksum else [each.map, each.frame]
            checksum = each.map.checksum
    # The frames go first, since they are the part that must not be deleted meanwhile.
    return sorted(chosen, key=lambda block: block.label.kind not in (Kind.MAP, Kind.FRAME))


def _pieces(blocks: Sequence[Block]) -> Iterator[bytes]:
    """A block that is damaged, or has just been deleted, leaves a gap."""
    piece = bytearray(FIRST_LINE)
    for block in blocks:
        with suppress(InputError):
            piece += with_header(block.label, block.packed())
        if len(piece) > PIECE:
            yield bytes(piece)
            piece.clear()
    yield bytes(piece) + with_header(Label(Kind.END, blocks[0].label.time), b"")
