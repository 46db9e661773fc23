"""Measuring speed and size, and holding them to their goals and their recorded values."""

import sys
from pathlib import Path

from . import pico
from .elf import flash_bytes, ram_bytes
from .toolchain import FIRMWARE, CheckFailed, Toolchain, output

Figures = dict[tuple[str, str], float]

RECORD = FIRMWARE / "figures.txt"
ALLOWED_SLOWING_PERCENT = 5
ALLOWED_GROWTH_PERCENT = 10
SIZES = ("flash-", "ram-", "stack-")
MACHINES = {
    "thumbv7em": ["qemu-system-arm", "-M", "mps2-an386"],
    "thumbv6m": ["qemu-system-arm", "-M", "mps2-an385"],
    "thumbv7m": ["qemu-system-arm", "-M", "mps2-an385"],
    "thumbv8m": ["qemu-system-arm", "-M", "mps2-an505"],
    "riscv32imac": ["qemu-system-riscv32", "-M", "virt", "-bios", "none"],
}
QEMU_OPTIONS = ["-nographic", "-icount", "shift=0", "-semihosting-config", "enable=on,target=native", "-kernel"]
# It has no assembly, so its results are the reference for the others.
PORTABLE = "riscv32imac"
DRIVERS = ["lm9810", "lm9811", "lm9812", "lm9823"]
SCANNERS = ["scan-only", "scan-and-refresh", "plain", "whole"]
# These time other people's methods, so they are recorded but cannot get worse.
BASELINES = {"fixed", "divide", "float"}
# It is so near zero that only its goal can judge it.
ONLY_BY_GOAL = {"link-idle-percent"}
SCALES = ["scale-half", "scale-third", "scale-quarter"]
GOALS: Figures = {
    ("thumbv7em", "scan-line"): 8,
    ("thumbv7em", "decode-worst"): 7,
    ("thumbv7em", "correct-lm9811"): 10,
    ("thumbv7em", "correct-lm9812"): 10,
    ("thumbv7em", "gamma8"): 5,
    ("thumbv7em", "shade16"): 8,
    ("thumbv7em", "shade12"): 5.5,
    ("thumbv7em", "decode-lm9823"): 2,
    ("thumbv7em", "decode-lm9810"): 5,
    ("thumbv6m", "scan-line"): 13.5,
    ("thumbv6m", "decode-worst"): 10,
    ("thumbv6m", "correct-lm9811"): 16,
    ("thumbv6m", "correct-lm9812"): 16,
    ("thumbv6m", "gamma8"): 7,
    ("thumbv6m", "shade16"): 11,
    ("thumbv6m", "shade12"): 11,
    ("thumbv6m", "decode-lm9823"): 3,
    ("thumbv6m", "decode-lm9810"): 7,
    ("thumbv6m", "calibrate"): 8000,
    **{("thumbv6m", scale): 12 for scale in SCALES},
    **{("thumbv7em", scale): 9 for scale in SCALES},
    ("riscv32imac", "scan-line"): 22,
    ("thumbv8m", "scan-line-dsp"): 8.5,
    ("thumbv6m", "flash-scan-only"): 24_576,
    ("thumbv6m", "ram-scan-only"): 14_336,
    # What the STM32F103 example leaves for it.
    ("thumbv6m", "stack-scan-only"): 7_424,
    ("thumbv6m", "flash-plain"): 10_240,
    ("rp2040", "cycles-per-sample"): 22,
    ("rp2040", "link-idle-percent"): 5,
}


def parse(text: str) -> Figures:
    return {(target, name): float(value) for target, name, value in map(str.split, text.splitlines())}


def emulate(target: str, firmware: Path) -> Figures:
    printed = output(*MACHINES[target], *QEMU_OPTIONS, firmware, timeout=300)
    return parse("".join(f"{target} {line}\n" for line in printed.splitlines()))


def as_text(figures: Figures) -> str:
    return "".join(f"{target} {name} {value:g}\n" for (target, name), value in figures.items())


def speed(tools: Toolchain, target: str, profile: str, *arguments: str) -> Figures:
    return emulate(target, tools.build(target, profile, "-p", "bench", "--bin", "speed", *arguments) / "speed")


def without_digests(figures: Figures, reference: Figures) -> Figures:
    """The figures proper, once their results are seen to be the portable code's."""
    for (target, name), value in figures.items():
        if name.startswith("digest-") and value != reference[PORTABLE, name]:
            raise CheckFailed(f"{target} {name} differs from the portable code's")
    return {key: value for key, value in figures.items() if not key[1].startswith("digest-")}


def measure_speeds(tools: Toolchain) -> Figures:
    speeds = {target: speed(tools, target, "release") for target in MACHINES}
    figures: Figures = {}
    for target in MACHINES:
        figures |= without_digests(speeds[target], speeds[PORTABLE])
        if target in ("thumbv7em", "thumbv6m"):
            small = without_digests(speed(tools, target, "small"), speeds[PORTABLE])
            figures[target, "scan-line-z"] = small[target, "scan-line"]
    with_dsp = without_digests(speed(tools, "thumbv8m", "release", "--features", "dsp"), speeds[PORTABLE])
    figures["thumbv8m", "scan-line-dsp"] = with_dsp["thumbv8m", "scan-line"]
    return figures


def check_alignment_traps(firmware: Path) -> None:
    try:
        emulate("thumbv6m", firmware)
    except CheckFailed as failure:
        if "a fault at" in str(failure):
            return
    raise CheckFailed("an unaligned load does not fault, so the Cortex-M0's alignment tests cannot fail")


def measure(tools: Toolchain, other_pico_builds: list[str]) -> Figures:
    figures = measure_speeds(tools)
    folder = tools.build("thumbv6m", "small", "-p", "footprint", "-p", "bench")
    check_alignment_traps(folder / "unaligned")
    for name, base in [(driver, "empty") for driver in DRIVERS] + [("calibration", "lm9823")]:
        figures["thumbv6m", f"flash-{name}"] = flash_bytes(folder / name) - flash_bytes(folder / base)
    for name in SCANNERS:
        figures["thumbv6m", f"flash-{name}"] = flash_bytes(folder / name)
        figures["thumbv6m", f"ram-{name}"] = ram_bytes(folder / name)
    figures |= emulate("thumbv6m", folder / "stack")
    figures |= parse(pico.emulate(tools, [pico.MEASURED, *other_pico_builds]))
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
        allowed = ALLOWED_GROWTH_PERCENT if key[1].startswith(SIZES) else ALLOWED_SLOWING_PERCENT
        if key[1] not in BASELINES | ONLY_BY_GOAL and figures[key] * 100 > recorded[key] * (100 + allowed):
            problems.append(f"{' '.join(key)} is {figures[key]:g}, over {allowed}% more than the recorded {recorded[key]:g}")
    for key in (key for key, goal in GOALS.items() if figures[key] > goal):
        problems.append(f"{' '.join(key)} is {figures[key]:g}, over its goal of {GOALS[key]:g}")
    if problems:
        raise CheckFailed("; ".join(sorted(problems)))
