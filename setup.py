"""Packaging, for both pip and colcon."""

from glob import glob

from setuptools import find_packages, setup

PACKAGE = "gaco_fleet"
MESSAGES = (
    "diagnostic-msgs",
    "geometry-msgs",
    "nav-msgs",
    "sensor-msgs",
    "std-msgs",
    "std-srvs",
    "visualization-msgs",
)


def ros_wheels(rclpy: str, messages: str) -> list[str]:
    """One distribution of ROS 2 as wheels. Never install these over a sourced ROS."""
    return [f"ros-rclpy[fastrtps]=={rclpy}", *(f"ros-{name}=={messages}" for name in MESSAGES)]


setup(
    name=PACKAGE,
    version="0.1.0",
    description="A fleet manager for AGVs: guided ant colony planning, as a ROS 2 node",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={
        PACKAGE: ["py.typed", "schemas/*.json", "adapters/http/*.yaml", "adapters/http/static/*"]
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        *(
            (f"share/{PACKAGE}/{folder}", glob(f"{folder}/*.*"))
            for folder in ("launch", "config", "maps")
        ),
    ],
    install_requires=[
        "aiohttp",
        "click",
        "defusedxml",
        "jsonschema",
        "matplotlib",
        "networkx",
        "numba",
        "numpy",
        "paho-mqtt",
        "pillow",
        "prometheus-client",
        "pyproj",
        "pyyaml",
        "rich",
        "scipy",
        "shapely",
    ],
    extras_require={
        "ros": ros_wheels("9.1.2", "5.5.1"),  # Kilted
        "jazzy": ros_wheels("7.1.6", "5.3.6"),
        "test": ["hypothesis", "pytest", "pytest-xdist>=3.2"],
        "interop": ["distributed", "ir-sim", "playwright", "schemathesis>=4", "vda5050-sdk==0.2.0"],
        "lint": ["import-linter", "mypy", "ruff", "types-PyYAML"],
    },
    entry_points={"console_scripts": ["gaco-fleet = gaco_fleet.cli.main:main"]},
)
