"""Measuring speed and size, and holding them to their goals and their recorded values."""

import sys
from pathlib import Path

from .builds import EMULATION
from .elf import flash_bytes
from .toolchain import FIRMWARE, CheckFailed, Toolchain, output

Figures = dict[tuple[str, str], float]

RECORD = FIRMWARE / "figures.txt"
ALLOWED_WORSENING = 1.05
BOARDS = {"thumbv7em": "mps2-an386", "thumbv6m": "mps2-an385"}
DRIVERS = ["lm9810", "lm9811", "lm9812", "lm9823"]
# These time other people's methods, so they are recorded but cannot get worse.
BASELINES = {"divide", "float"}
GOALS: Figures = {
    ("thumbv7em", "shade16"): 8,
    ("thumbv7em", "shade12"): 5.5,
    ("thumbv7em", "decode-lm9823"): 2,
    ("thumbv7em", "decode-lm9810"): 5,
    ("thumbv6m", "shade16"): 11,
    ("thumbv6m", "shade12"): 11,
    ("thumbv6m", "decode-lm9823"): 3,
    ("thumbv6m", "decode-lm9810"): 7,
    ("thumbv6m", "flash-lm9810"): 2560,
    ("thumbv6m", "flash-lm9811"): 2560,
    ("thumbv6m", "flash-lm9812"): 4096,
    ("thumbv6m", "flash-lm9823"): 2560,
    ("thumbv6m", "flash-calibration"): 28672,
    ("thumbv6m", "stack-calibration"): 2560,
    ("thumbv6m", "calibrate"): 8000,
    ("rp2040", "cycles-per-sample"): 22,
}


def parse(text: str) -> Figures:
    return {(target, name): float(value) for target, name, value in map(str.split, text.splitlines())}


def run_scanner(tools: Toolchain) -> Figures:
    folder = tools.build("thumbv6m", "release", "-p", "rp2040-scanner", "--features", "slow-clock")
    run = ["cargo", "run", "--quiet", "--locked", "--release", "--manifest-path"]
    return parse(output(*run, EMULATION, folder / "rp2040-scanner", timeout=1800))


def emulate(target: str, firmware: Path) -> Figures:
    options = ["-nographic", "-icount", "shift=0", "-semihosting-config", "enable=on,target=native"]
    printed = output("qemu-system-arm", "-M", BOARDS[target], *options, "-kernel", firmware, timeout=120)
    return parse("".join(f"{target} {line}\n" for line in printed.splitlines()))


def as_text(figures: Figures) -> str:
    return "".join(f"{target} {name} {value:g}\n" for (target, name), value in figures.items())


def measure(tools: Toolchain) -> Figures:
    figures: Figures = {}
    for target in BOARDS:
        figures |= emulate(target, tools.build(target, "release", "-p", "bench", "--bin", "speed") / "speed")
    folder = tools.build("thumbv6m", "small", "-p", "footprint", "-p", "bench")
    for name, base in [(driver, "empty") for driver in DRIVERS] + [("calibration", "lm9823")]:
        figures["thumbv6m", f"flash-{name}"] = flash_bytes(folder / name) - flash_bytes(folder / base)
    figures |= emulate("thumbv6m", folder / "stack")
    figures |= run_scanner(tools)
    print(as_text(figures), end="")
    return figures


def record(figures: Figures) -> None:
    RECORD.write_text(as_text(figures))


def judge(figures: Figures, tools: Toolchain) -> None:
    recorded = parse(RECORD.read_text())
    if not tools.builds_core:
        print("flash sizes are not judged: rustup's `core` is built for speed, and is larger", file=sys.stderr)
        figures = figures | {key: size for key, size in recorded.items() if key[1].startswith("flash-")}
    problems = [f"{' '.join(key)} is not both measured and recorded" for key in figures.keys() ^ recorded.keys()]
    for key in figures.keys() & recorded.keys():
        if key[1] not in BASELINES and figures[key] > recorded[key] * ALLOWED_WORSENING:
            problems.append(f"{' '.join(key)} is {figures[key]:g}, over 5% worse than the recorded {recorded[key]:g}")
    for key in (key for key, goal in GOALS.items() if figures[key] > goal):
        problems.append(f"{' '.join(key)} is {figures[key]:g}, over its goal of {GOALS[key]:g}")
    if problems:
        raise CheckFailed("; ".join(sorted(problems)))
