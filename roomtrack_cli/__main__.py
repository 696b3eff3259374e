"""Lets `python -m roomtrack_cli` stand for `roomtrack`."""

from roomtrack_cli.main import main

main()
