"""Finds the packages, and ships msg/ inside one so that bags can be written without ROS."""

from setuptools import find_packages, setup

setup(
    license="Apache-2.0",
    packages=[*find_packages(exclude=["test*"]), "roomtrack_io.msg"],
    package_dir={"roomtrack_io.msg": "msg"},
    package_data={"": ["py.typed", "*.msg", "*.yaml", "assets/*"]},
)
