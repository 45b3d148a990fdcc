"""Small tools that any other package may use. Internal."""
