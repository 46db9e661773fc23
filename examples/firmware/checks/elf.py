"""Reading linked firmware."""

from pathlib import Path

from .toolchain import output


def flash_bytes(firmware: Path) -> int:
    """Code, constants and the initial values of variables."""
    rows = (line.split() for line in output("readelf", "--segments", "--wide", firmware).splitlines())
    return sum(int(row[4], 16) for row in rows if row[:1] == ["LOAD"])


def functions(firmware: Path) -> list[str]:
    rows = (line.split() for line in output("readelf", "--syms", "--wide", firmware).splitlines())
    return [row[7] for row in rows if len(row) > 7 and row[3] == "FUNC"]
