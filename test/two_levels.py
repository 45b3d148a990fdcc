"""The smallest building: a door on one level, and a lift to another."""

TWO_LEVELS = {
    "map": {
        "nodes": {
            "start": {"x": 8, "y": 0, "level": "L1"},
            "hall": {"x": 4, "y": 0, "level": "L1"},
            "cabin1": {"x": 0, "y": 0, "level": "L1"},
            "cabin2": {"x": 0, "y": 0, "level": "L2"},
            "top": {"x": 4, "y": 0, "level": "L2"},
        },
        "lanes": [
            {"from": "start", "to": "hall"},
            {"from": "hall", "to": "cabin1"},
            {"from": "cabin2", "to": "top"},
        ],
        "lifts": [{"name": "lift", "nodes": ["cabin1", "cabin2"], "seconds": 1}],
        "doors": [{"name": "gate", "lanes": [["start", "hall"]], "seconds": 1}],
    },
    "agvs": [{"name": "a", "start": "start", "speed": 2.0}],
}
