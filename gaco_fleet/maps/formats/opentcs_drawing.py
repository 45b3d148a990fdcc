"""The drawing in an openTCS model. Only the drawing has the curves of the paths."""

from dataclasses import dataclass

import numpy as np

from gaco_fleet.common.text import quoted
from gaco_fleet.maps.curves import sample_beziers, via_points
from gaco_fleet.model.roadmap import Node, Point
from gaco_fleet.parsing.value import Value
from gaco_fleet.parsing.xml_tree import Element

_BEZIER_CONTROLS = {"BEZIER": (1, 2), "BEZIER_3": (5,)}
_STRAIGHT = ("DIRECT", "ELBOW", "SLANTED")  # the last two are only a way to draw an arrow


def position(attributes: Value) -> complex | None:
    """In metres. Version 6.0.0 renamed the attributes."""
    for x, y in (("positionX", "positionY"), ("xPosition", "yPosition")):
        if attributes.get(x) or attributes.get(y):
            return complex(attributes[x].coordinate(), attributes[y].coordinate()) / 1000
    return None


@dataclass(frozen=True)
class _PathShape:
    kind: Value
    controls: list[tuple[Value, Value]]


class Drawing:
    """Since version 0.0.4 each element holds its own layout; before, `visualLayout` held all."""

    def __init__(self, model: Element) -> None:
        self._scale = (0.05, 0.05)  # metres in a unit of the control points
        self._old: dict[str, dict[str, Value]] = {}
        if layout := model.first("visualLayout"):
            x, y = (layout.attributes[key].number(1e-6, 1e6) / 1000 for key in ("scaleX", "scaleY"))
            self._scale = x, y
            for element in layout.all("modelLayoutElement"):
                properties = (child.attributes for child in element.all("property"))
                name = element.attributes["visualizedObjectName"].name()
                self._old[name] = {entry["name"].text(): entry["value"] for entry in properties}
        self.points = {p.attributes["name"].name(): self._drawn(p) for p in model.all("point")}

    def _drawn(self, point: Element) -> complex | None:
        if layout := point.first("pointLayout"):
            return position(layout.attributes)
        old = self._old.get(point.attributes["name"].name(), {})
        if "POSITION_X" in old and "POSITION_Y" in old:
            return complex(old["POSITION_X"].coordinate(), old["POSITION_Y"].coordinate()) / 1000
        return None

    def via(self, path: Element, start: Node, end: Node) -> tuple[Point, ...]:
        """The path's curve. If its ends are drawn away from their positions, it moves to fit."""
        shape = self._shape(path)
        if shape is None or shape.kind.data in _STRAIGHT or not shape.controls:
            return ()
        real = complex(start.x, start.y), complex(end.x, end.y)
        first, last = (
            at if (drawn := self.points[node.name]) is None else drawn
            for node, at in zip((start, end), real, strict=True)
        )
        fit = (real[1] - real[0]) / (last - first) if last != first else 1
        inner = [
            complex(x.coordinate() * self._scale[0], -y.coordinate() * self._scale[1])
            for x, y in shape.controls
        ]
        moved = (np.array([first, *inner, last]) - first) * fit + real[0]
        controls = np.column_stack([moved.real, moved.imag])
        kind = shape.kind.known((*_BEZIER_CONTROLS, "POLYPATH"), "kind of path")
        if kind == "POLYPATH":
            return via_points(controls)
        if len(inner) not in _BEZIER_CONTROLS[kind]:
            raise shape.kind.error(f"a {kind} path cannot have {len(inner)} control points")
        return via_points(sample_beziers(controls[[0, 1, 1, 2]] if len(inner) == 1 else controls))

    def _shape(self, path: Element) -> _PathShape | None:
        if layout := path.first("pathLayout"):
            points = (point.attributes for point in layout.all("controlPoint"))
            return _PathShape(
                layout.attributes["connectionType"], [(p["x"], p["y"]) for p in points]
            )
        old = self._old.get(path.attributes["name"].name(), {})
        if "CONN_TYPE" not in old or "CONTROL_POINTS" not in old:
            return None
        typed, controls = old["CONTROL_POINTS"], []
        for pair in filter(None, typed.text().split(";")):
            if pair.count(",") != 1:
                raise typed.error(f"needs x,y for each control point, not {quoted(pair)}")
            x, y = pair.split(",")
            controls.append((typed.replaced(x), typed.replaced(y)))
        return _PathShape(old["CONN_TYPE"], controls)
