import json
from pathlib import Path

import pytest
from PIL import Image

from gaco_fleet.errors import InputError
from gaco_fleet.maps.load import MapOptions, load_map


@pytest.fixture
def read(tmp_path):
    """Load text, bytes or a JSON document from a file whose name says nothing of its format."""

    def load(content, **options):
        if isinstance(content, dict):
            content = json.dumps(content, indent=1)
        path = tmp_path / "site"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_map(path, MapOptions(**options))

    return load


@pytest.fixture
def refusal(read, tmp_path):
    """The message for a bad map, after the file's name with which it must start."""

    def message(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        assert str(caught.value).startswith(f"{tmp_path / 'site'}: ")
        return str(caught.value).split(": ", 1)[1]

    return message


@pytest.fixture
def occupancy(tmp_path):
    """Save an image, and return the text of its map file."""

    def save(pixels, name="floor.png", **keys):
        Image.fromarray(pixels).save(tmp_path / name)
        usual = {"resolution": 0.05, "origin": [0, 0, 0], "negate": 0}
        keys = {"image": name, **usual, "occupied_thresh": 0.65, "free_thresh": 0.196, **keys}
        return "".join(f"{key}: {value}\n" for key, value in keys.items())

    return save


@pytest.fixture(scope="session")
def public_maps():
    folder = Path(__file__).parents[3] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(f"the public maps are not in {folder}")
    return folder
