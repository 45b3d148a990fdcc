"""A scenario's `map_options`, `model_options` and `planner_options`."""

from typing import Any

from gaco_fleet.maps.formats.lane_map import read_node
from gaco_fleet.maps.options import MapOptions
from gaco_fleet.model.plan import ModelOptions
from gaco_fleet.model.roadmap import Node
from gaco_fleet.parsing.value import Value


def read_map_options(options: Value) -> MapOptions:
    readers: dict[str, Any] = {
        "radius": lambda value: value.number(0.001, 1000),
        "margin": lambda value: value.number(least=0),
        "spacing": lambda value: value.number(0.001, 1000),
        "top_speed": lambda value: value.number(0.001, 1000),
        "level": Value.name,
        "graph": Value.name,
        "vehicle": Value.name,
        "keepout": Value.file,
        "ignore_origin_yaw": Value.flag,
        "stations": _stations,
    }
    given = options.only(readers).entries()
    return MapOptions(**{key: readers[key](value) for key, value in given if value})


def _stations(stations: Value) -> dict[str, Node]:
    nodes = (read_node(name, node) for name, node in stations.without_remarks().entries())
    return {node.name: node for node in nodes}


def read_planner_options(options: Value) -> dict[str, float]:
    return {name: value.number() for name, value in options.without_remarks().entries()}


def read_model_options(options: Value) -> ModelOptions:
    options.only(("margin", "zeta", "Ha", "ht", "Hb"))
    margin, zeta, ha, ht, hb = (options.get(key) for key in ("margin", "zeta", "Ha", "ht", "Hb"))
    default = ModelOptions()
    return ModelOptions(
        margin=margin.number(least=0) if margin else default.margin,
        zeta=zeta.number(least=0) if zeta else default.zeta,
        link_density=ha.positive() if ha else default.link_density,
        node_window=ht.number(least=0) if ht else default.node_window,
        node_capacity=hb.integer(1, 1_000_000) if hb else default.node_capacity,
    )
