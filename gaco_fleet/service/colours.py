"""The colours that the dashboard and RViz share. Activities that mean the same have one tone."""

from gaco_fleet.model.status import Activity

COLOURS = {
    "driving": "#2563eb",
    "holding": "#f59e0b",
    "dwelling": "#10a37a",
    "charging": "#22b8d9",
    "paused": "#8b5cf6",
    "trouble": "#dc2626",
    "idle": "#94a3b8",
    "cleared": "#6f9bf3",
}
TONES: dict[Activity, str] = {
    "driving": "driving",
    "holding": "holding",
    "dwelling": "dwelling",
    "confirming": "dwelling",
    "charging": "charging",
    "paused": "paused",
    "unseen": "trouble",
    "silent": "trouble",
    "astray": "trouble",
    "rejoining": "trouble",
    "stalled": "trouble",
    "idle": "idle",
}
