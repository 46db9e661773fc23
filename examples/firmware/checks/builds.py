"""Building everything for every target, and looking into what was linked."""

import re

from .elf import functions
from .toolchain import FIRMWARE, TARGETS, CheckFailed, Toolchain, output

LIBRARIES = ["lm981x-core", "lm9810-serial", "lm9811-spi", "lm9812-parallel", "lm9823-serial"]
PROJECT = FIRMWARE.parent.parent
EMULATION = FIRMWARE / "emulation" / "Cargo.toml"
PANIC = re.compile(r"panic|begin_unwind|_fail")
SOFT_FLOAT = re.compile(r"__aeabi_([fd]|u?[il]2[fd])|__\w+[sd]f\d?$|__fix|__float|compiler_builtins5float")


def build_libraries(tools: Toolchain) -> None:
    packages = [word for library in LIBRARIES for word in ("-p", library)]
    # With the firmware's own profile, each target's `core` is built only once.
    profile = [f"--config=profile.release.{setting}" for setting in ("codegen-units=1", "lto=true", "panic='abort'")]
    for target in TARGETS:
        for features in ([], ["--features", "defmt,async"]):
            tools.run("build", target, "--profile", "release", *profile, *packages, *features, folder=PROJECT)


def check_symbols(tools: Toolchain) -> None:
    """No path to a panic and no soft-float routine, in a firmware that uses everything."""
    for profile in ("release", "small"):
        names = functions(tools.build("thumbv6m", profile, "-p", "footprint", "--bin", "everything") / "everything")
        unwanted = [name for name in names if PANIC.search(name) or SOFT_FLOAT.search(name)]
        if unwanted or not any("calibration" in name for name in names):
            raise CheckFailed(f"the {profile} build of `everything` lacks calibration, or links {unwanted}")
    # The benchmark has both, which shows that the patterns can match.
    names = functions(tools.build("thumbv6m", "release", "-p", "bench", "--bin", "speed") / "speed")
    if not all(any(map(pattern.search, names)) for pattern in (PANIC, SOFT_FLOAT)):
        raise CheckFailed("the symbol check misses the benchmark's panics or floats")


def lint(tools: Toolchain) -> None:
    for manifest in (FIRMWARE / "Cargo.toml", EMULATION):
        output("cargo", "fmt", "--all", "--check", "--manifest-path", manifest)
    output("cargo", "clippy", "--quiet", "--locked", "--manifest-path", EMULATION, "--", "-D", "warnings")
    # One at a time, because the boards' features exclude each other.
    for package in ("bench", "footprint", "embassy-shared-bus"):
        tools.run("clippy", "thumbv6m", "--release", "-p", package, "--all-features", "--", "-D", "warnings")
    tools.run("clippy", "thumbv6m", "--release", "-p", "rp2040-scanner", "--", "-D", "warnings")
    # The kernels and the benchmark have other code for these targets.
    tools.run("clippy", "riscv32imac", "--release", "-p", "bench", "--bin", "speed", "--", "-D", "warnings")
    tools.run("clippy", "thumbv7m", "--release", "-p", "stm32f103-scanner", "--", "-D", "warnings")
    for package in ("bench", "stm32-scanners"):
        tools.run("clippy", "thumbv7em", "--release", "-p", package, "--", "-D", "warnings")


def check_all(tools: Toolchain) -> None:
    build_libraries(tools)
    check_symbols(tools)
    tools.build("thumbv6m", "release", "-p", "footprint", "--bin", "logging", "--features", "defmt")
    tools.build("thumbv6m", "release", "-p", "rp2040-scanner")
    tools.build("thumbv6m", "release", "-p", "embassy-shared-bus")
    tools.build("thumbv7em", "release", "-p", "stm32-scanners")
    for features in ("references", ""):
        tools.build("thumbv7m", "small", "-p", "stm32f103-scanner", "--features", features)
    lint(tools)
