"""What the code imports, setup.py and package.xml all agree."""

import ast
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).parents[1]
MANIFEST = ElementTree.parse(ROOT / "package.xml")
KEYS = {element.text for element in MANIFEST.iter("exec_depend")}
SETUP = {
    node.arg: node.value
    for node in ast.walk(ast.parse((ROOT / "setup.py").read_text()))
    if isinstance(node, ast.keyword)
}
ROSDEP_NAMES = {"pillow": "pil", "pyyaml": "yaml", "paho": "paho-mqtt"}
# Each is needed by one adapter only, which says so when it is missing.
OPTIONAL = {"action_msgs", "nav2_msgs"}


def rosdep_key(name):
    return f"python3-{ROSDEP_NAMES.get(name, name).lower().replace('_', '-')}"


def test_pip_and_rosdep_install_the_same_libraries_and_version():
    required = [
        re.match(r"[\w-]+", line)[0] for line in ast.literal_eval(SETUP["install_requires"])
    ]
    assert set(map(rosdep_key, required)) == {key for key in KEYS if key.startswith("python3-")}
    assert MANIFEST.findtext("version") == SETUP["version"].value


def test_all_that_is_imported_is_declared():
    imported = set()
    for source in (*ROOT.glob("gaco_fleet/**/*.py"), *ROOT.glob("launch/*.py")):
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.Import):
                imported.update(alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    imported -= {"gaco_fleet", *sys.stdlib_module_names, *OPTIONAL}
    assert "rclpy" in imported
    assert [name for name in imported if KEYS.isdisjoint((name, rosdep_key(name)))] == []
