"""Package metadata, read from settings.ini."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

root = Path(__file__).parent
parser = ConfigParser(default_section="unused")  # or [extras] would inherit every key of [DEFAULT]
parser.read(root / "settings.ini", encoding="utf-8")
settings = parser["DEFAULT"]

setup(
    name=settings["lib_name"],
    version=settings["version"],
    description=settings["description"],
    long_description=(root / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license_expression=settings["license"],
    classifiers=settings["classifiers"].strip().splitlines(),
    python_requires=f">={settings['min_python']}",
    install_requires=settings["requirements"].split(),
    extras_require={name: packages.split() for name, packages in parser["extras"].items()},
    entry_points={"console_scripts": settings["console_scripts"].split()},
    packages=find_packages(include=["samapc", "samapc.*"]),
    package_data={"samapc": ["py.typed"]},
)
