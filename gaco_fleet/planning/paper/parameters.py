"""The paper's parameters, with names instead of symbols."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from gaco_fleet.common.text import quoted, suggestion
from gaco_fleet.errors import InputError


class PaperParameters(NamedTuple):
    """All are floats, so that kernels are compiled once."""

    # As the paper states them.
    ants: float = 20.0  # M, also the number of particles
    iterations: float = 100.0  # Maxiter
    pheromone: float = 3.0  # alpha
    visibility: float = 5.0  # beta
    guidance: float = 3.0  # gamma
    evaporation: float = 0.1  # rho
    greed: float = 0.1  # lambda0
    inertia: float = 0.7298  # omega
    own_pull: float = 1.49618  # c1
    swarm_pull: float = 1.49618  # c2
    # Named in the paper, without a value.
    penalty: float = 1000.0  # Gamma
    initial_pheromone: float = 0.1  # C
    max_hold: float = 1.0  # tau max
    initial_velocity: float = 1.0  # v0
    max_velocity: float = 1.0  # v max
    # Where the paper is silent.
    patience: float = 10.0  # generations without gain before gaco-paper restarts; 0: never
    second_chance: float = 1.0  # 0: an ant at a dead end is lost
    timed_ants: float = 0.0  # 1: taco's ants count the holds that time windows would add


_FRACTIONS = ("evaporation", "greed", "second_chance", "timed_ants")
_WHOLE = ("ants", "iterations", "patience", "second_chance", "timed_ants")
_POSITIVE = ("ants", "iterations", "initial_pheromone")
_MOST = {"ants": 1e4} | dict.fromkeys(_FRACTIONS, 1.0)
_LARGEST = 1e9  # keeps pheromone and holds within single precision


def read_parameters(planner: str, values: Mapping[str, float]) -> PaperParameters:
    for name, value in values.items():
        if name not in PaperParameters._fields:
            hint = (
                suggestion(name, PaperParameters._fields)
                or f"; it has {', '.join(PaperParameters._fields)}"
            )
            raise InputError(f"{planner} has no parameter {quoted(name)}{hint}")
        most = _MOST.get(name, _LARGEST)
        if not 0 <= value <= most:
            raise InputError(f"{name} must be from 0 to {most:,.0f}, not {value}")
        if name in _WHOLE and value != math.floor(value):
            raise InputError(f"{name} must be a whole number, not {value}")
        if name in _POSITIVE and value == 0:
            raise InputError(f"{name} must be above 0")
    return PaperParameters(**{name: float(value) for name, value in values.items()})
