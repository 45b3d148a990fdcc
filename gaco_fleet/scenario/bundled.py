"""Where the maps that come with the package are."""

from pathlib import Path

from gaco_fleet.errors import InputError


def bundled(name: str) -> Path:
    """A file of `maps/`, such as "warehouse_scenario.yaml"."""
    package = Path(__file__).parents[1]
    # A checkout has maps/ beside the package. pip and colcon put it in share/ in the install
    # prefix, which can be any of the folders above the package.
    installed = (prefix / "share" / "gaco_fleet" / "maps" for prefix in package.parents)
    for folder in (package.resolve().parent / "maps", *installed):
        if (folder / name).is_file():
            return folder / name
    raise InputError(f'no bundled map "{name}" was installed with {package}')
