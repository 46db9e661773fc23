"""Reading linked firmware."""

from pathlib import Path

from .toolchain import output

RAM_START = 0x2000_0000


def segments(firmware: Path) -> list[list[str]]:
    rows = (line.split() for line in output("readelf", "--segments", "--wide", firmware).splitlines())
    return [row for row in rows if row[:1] == ["LOAD"]]


def flash_bytes(firmware: Path) -> int:
    """Code, constants and the initial values of variables."""
    return sum(int(row[4], 16) for row in segments(firmware))


def ram_bytes(firmware: Path) -> int:
    """Static variables."""
    return sum(int(row[5], 16) for row in segments(firmware) if int(row[2], 16) >= RAM_START)


def functions(firmware: Path) -> list[str]:
    rows = (line.split() for line in output("readelf", "--syms", "--wide", firmware).splitlines())
    return [row[7] for row in rows if len(row) > 7 and row[3] == "FUNC"]
