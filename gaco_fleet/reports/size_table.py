"""A study of fleet sizes as a table, and its answer in words."""

from collections.abc import Iterator, Sequence

from gaco_fleet.common.text import quoted
from gaco_fleet.sizing.results import AGVS, Fleet, Part, Study, Use

_USES: dict[str, tuple[Use, ...]] = {
    "Drive": ("driving loaded", "driving empty"),
    "Stop": ("at a stop",),
    "Charge": ("charging",),
    "Stall": ("stalled",),
    "Wait": ("waiting",),
    "Idle": ("idle",),
}
_ONLY_IF_SEEN = ("Charge", "Stall")


def study_table(study: Study) -> list[str]:
    uses = {
        heading: each
        for heading, each in _USES.items()
        if heading not in _ONLY_IF_SEEN or any(fleet.time[each[0]] for fleet in study.fleets)
    }
    head = ["AGVs", "Run", "Tasks/h", "Lead mean", "Lead p95", "Load", *uses, "Keeps up"]
    rows = [head, *(_row(fleet, list(uses.values())) for fleet in study.fleets)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in rows]
    key = "Run and lead times are in seconds. The shares are of the AGVs' time."
    if (runs := len(study.fleets[0].runs)) > 1:
        key += f" Each figure is the mean\nof {runs} runs, and ± reaches the furthest of them."
    return [*lines, key]


def answer(study: Study) -> list[str]:
    """The smallest fleet that keeps up, and what limits the site."""
    return [headline(study), *_limits(study)]


def headline(study: Study) -> str:
    demand = f"{study.demand:,.6g} tasks an hour"
    if study.enough:
        return f"The smallest fleet that keeps up with {demand} has {_agvs(study.enough)}."
    best = max(study.fleets, key=lambda fleet: fleet.per_hour)
    return (
        f"No fleet that was tried keeps up with {demand}. "
        f"The best does {best.per_hour:,.0f}, with {_agvs(best.agvs)}."
    )


def _limits(study: Study) -> Iterator[str]:
    fleet, limit = study.deciding, study.limit
    if limit and limit != AGVS:
        yield f"The site is limited by {_name(limit)}: {_use(fleet, limit)}."
        if fleet.limit == AGVS:
            needed = fleet.at_full_demand(fleet.parts[limit])
            yield f"More AGVs would do more, but the whole demand would make that {needed:,.0%}."
        if flat := max(run.flat for run in fleet.runs):
            yield f"In one run, {_agvs(flat)} ran out of charge."
        return
    if limit:
        yield f"The site is limited by {_name(AGVS)}." + ("" if study.enough else " Try more.")
    elif fleet.agvs > 1:
        yield "It is the smallest that was tried. Try fewer."
    if busiest := next(iter(fleet.parts), None):
        yield f"The busiest part of the site is {_name(busiest)}: {_use(fleet, busiest)}."


def _use(fleet: Fleet, part: Part) -> str:
    share = fleet.parts[part]
    if part.kind == "chargers":
        return f"{_agvs(fleet.agvs)} need them for {share:.0%} of the time"
    return f"with {_agvs(fleet.agvs)} it is in use {share:.0%} of the time"


def _name(part: Part) -> str:
    if part == AGVS:
        return "the number of AGVs"
    return f"the {part.kind} {quoted(part.name)}" if part.name else f"the {part.kind}"


def _agvs(count: int) -> str:
    return f"{count} AGV{'s' * (count != 1)}"


def _row(fleet: Fleet, uses: Sequence[tuple[Use, ...]]) -> list[str]:
    runs, limit = fleet.runs, fleet.limit
    return [
        str(fleet.agvs),
        f"{fleet.seconds:.0f}",
        _spread([run.per_hour for run in runs], decimals=int(fleet.demand < 50)),
        _spread([run.lead_time_mean for run in runs]),
        _spread([run.lead_time_p95 for run in runs]),
        f"{fleet.load:.0%}" if fleet.per_hour else "-",
        *(
            _spread([100 * sum(run.time[use] for use in each) for run in runs], "%")
            for each in uses
        ),
        f"no: {'AGVs' if limit == AGVS else limit.kind}" if limit else "yes",
    ]


def _spread(values: Sequence[float], unit: str = "", decimals: int = 0) -> str:
    mean = sum(values) / len(values)
    spread = f"±{max(abs(value - mean) for value in values):.{decimals}f}" * (len(values) > 1)
    return f"{mean:.{decimals}f}{spread}{unit}"
