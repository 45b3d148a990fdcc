"""One module for each map format. `registry.py` lists them."""
