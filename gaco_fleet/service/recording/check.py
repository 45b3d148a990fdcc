"""Gives an incident's inputs to the real manager again, and compares its decisions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from gaco_fleet.errors import InputError
from gaco_fleet.planning.live.job import Job
from gaco_fleet.service.recording.blocks import Block, Kind
from gaco_fleet.service.recording.calls import Call, decisions, decode_calls, sentences
from gaco_fleet.service.recording.checkpoints import Checkpoint, decode_checkpoint
from gaco_fleet.service.recording.reader import Span


@dataclass(frozen=True)
class Difference:
    recorded: list[str]  # the decisions of one call that only the recording has
    replayed: list[str]


@dataclass
class Stretch:
    """Calls without a gap, from a checkpoint on. It ends at the first difference."""

    since: float
    until: float
    software: str  # that recorded it
    inputs: int = 0
    decisions: int = 0
    replans: int = 0
    difference: Difference | None = None


@dataclass
class Verdict:
    stretches: list[Stretch] = field(default_factory=list)
    unusable: list[str] = field(default_factory=list)  # why checkpoints could not be read
    left_out: list[Span] = field(default_factory=list)  # calls that follow no usable checkpoint

    @property
    def is_same(self) -> bool:
        """Something was checked, and nothing differs."""
        differs = any(stretch.difference for stretch in self.stretches)
        return any(s.inputs for s in self.stretches) and not differs and not self.unusable


def check(blocks: Sequence[Block], watch: Callable[[int, int], None] | None = None) -> Verdict:
    """After a gap or a difference it goes on from the next checkpoint.

    `watch` is called with the number of blocks so far, and their total.
    """
    checkpoints = {b.label.serial: b for b in blocks if b.label.kind == Kind.CHECKPOINT}
    all_calls = [block for block in blocks if block.label.kind == Kind.CALLS]
    verdict, running = Verdict(), dict[int, _Rerun]()  # by the serial that each needs next
    was_played = False
    for count, block in enumerate(all_calls, 1):
        serial = block.label.serial
        rerun = running.pop(serial, None)
        if rerun is None and (start := checkpoints.get(serial)):
            running.clear()
            try:
                rerun = _Rerun(start.read(decode_checkpoint), start.label.time)
                verdict.stretches.append(rerun.stretch)
            except InputError as error:
                verdict.unusable.append(str(error))
        if rerun is None:
            is_new = was_played or not verdict.left_out
            since = block.label.time if is_new else verdict.left_out.pop()[0]
            verdict.left_out.append((since, block.label.time))
        elif rerun.play(block):
            running[serial + 1] = rerun
        was_played = rerun is not None
        if watch:
            watch(count, len(all_calls))
    return verdict


class _Rerun:
    def __init__(self, checkpoint: Checkpoint, time: float) -> None:
        self._manager, self._job = checkpoint.manager, checkpoint.job
        self.stretch = Stretch(time, time, str(checkpoint.software))

    def play(self, block: Block) -> bool:
        """Returns whether all decisions were the same."""
        calls, stretch = block.read(decode_calls), self.stretch
        time = stretch.until
        for call in calls.in_order():
            if call.method.startswith("_") or not hasattr(type(self._manager), call.method):
                raise block.damaged(f"this manager has no method {call.method[:50]}")
            if call.method == "step" and isinstance(now := call.arguments[0], float):
                time = min(max(block.label.time - (calls.now - now), time), block.label.time)
            replayed = sentences(decisions(self._result(call)))
            if replayed != list(call.decisions):
                only_recorded = [each for each in call.decisions if each not in replayed]
                only_replayed = [each for each in replayed if each not in call.decisions]
                stretch.until = time
                stretch.difference = Difference(only_recorded, only_replayed)
                return False
            stretch.inputs += 1
            stretch.decisions += len(replayed)
        stretch.until = block.label.time
        return True

    def _result(self, call: Call) -> object:
        """A job is run when the recording says that its result was adopted."""
        try:
            planned = [self._job.run()] if call.method == "adopt" and self._job else []
            self.stretch.replans += len(planned)
            method = getattr(self._manager, call.method)
            result = method(*planned, *call.arguments, **call.keywords)
        except Exception as error:
            return error
        self._job = result if isinstance(result, Job) else self._job
        return result
