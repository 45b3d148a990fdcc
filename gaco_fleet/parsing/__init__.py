"""Turns the bytes of every file and message into checked values."""
