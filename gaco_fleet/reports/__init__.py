"""Plans, runs and maps as files, tables, pictures and films. Internal."""
