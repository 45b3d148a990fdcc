"""The recording of a running fleet, and the incidents that are cut from it. See docs/replay.md."""
