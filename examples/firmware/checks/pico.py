"""Running builds of the Pico scanner in its emulator."""

import json
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .builds import EMULATION, PROJECT
from .toolchain import Toolchain, output

# Each is a build's features. The first gives the figures.
MEASURED = "tcd2905"
OTHERS = ["tcd2905,no-motor", "lsh3008", "tcd1304,home-switch", "ilx511,slow-clock", "tsl1401", "tsl1401,no-motor"]
RUNS_AT_ONCE = 2
LONGEST_RUN_SECONDS = 3000


def in_turn() -> str:
    """One of the others, and with each commit the next."""
    commits = int(output("git", "-C", PROJECT, "rev-list", "--count", "HEAD"))
    return OTHERS[commits % len(OTHERS)]


def host_programs(manifest: Path, *arguments: str) -> dict[str, Path]:
    """Builds them, and gives each by its name."""
    options = ["--quiet", "--locked", "--message-format=json", "--manifest-path", str(manifest)]
    messages = map(json.loads, output("cargo", "build", *options, *arguments, timeout=LONGEST_RUN_SECONDS).splitlines())
    return {built["target"]["name"]: Path(built["executable"]) for built in messages if built.get("executable")}


def emulate(tools: Toolchain, builds: list[str]) -> str:
    """Gives the figures that the runs print."""
    emulation = host_programs(EMULATION, "--release")["emulation"]
    # As `cargo test --workspace` builds `grab` and `shade`, so that its work is not done again.
    programs = host_programs(PROJECT / "Cargo.toml", "--workspace", "--test", "programs")["grab"].parent
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(RUNS_AT_ONCE) as pool:
        runs = []
        for features in builds:
            built = tools.build("thumbv6m", "release", "-p", "rp2040-scanner", "--features", features)
            firmware = shutil.copy(built / "rp2040-scanner", Path(folder) / features)
            runs.append(pool.submit(output, emulation, features, firmware, programs, timeout=LONGEST_RUN_SECONDS))
        return "".join(run.result() for run in runs)
