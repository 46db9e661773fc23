"""Finding a compiler for the microcontroller targets, and running it."""

import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

FIRMWARE = Path(__file__).resolve().parent.parent
TARGETS = {
    "thumbv6m": "thumbv6m-none-eabi",
    "thumbv7m": "thumbv7m-none-eabi",
    "thumbv8m": "thumbv8m.main-none-eabihf",
    "thumbv7em": "thumbv7em-none-eabihf",
    "riscv32imac": "riscv32imac-unknown-none-elf",
}
DEBIAN_CORE = Path("/usr/lib/rustlib/src/rust/library/core")


class CheckFailed(Exception):
    """A check that did not pass, with the reason."""


def output(*command: str | Path, timeout: int = 1800) -> str:
    """What `command` prints. Its errors go to ours."""
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, timeout=timeout)
    except FileNotFoundError as error:
        raise CheckFailed(f"{command[0]} is not installed; see examples/firmware/README.md") from error
    except subprocess.TimeoutExpired as error:
        raise CheckFailed(f"{command[0]} did not finish in {timeout} s") from error
    if done.returncode != 0:
        raise CheckFailed(f"{' '.join(map(str, command))} failed:\n{done.stdout}")
    return done.stdout


@dataclass(frozen=True)
class Toolchain:
    """A cargo, and what it needs to build for the targets."""

    cargo: str
    flags: tuple[str, ...]
    environment: dict[str, str]

    @property
    def builds_core(self) -> bool:
        return "-Zbuild-std=core" in self.flags

    def run(self, command: str, target: str, *arguments: str, folder: Path = FIRMWARE) -> None:
        line = [self.cargo, command, "--quiet", "--locked", *self.flags, "--target", TARGETS[target]]
        line += ["--target-dir", str(FIRMWARE / "target"), *arguments]
        if subprocess.run(line, cwd=folder, env=os.environ | self.environment).returncode != 0:
            raise CheckFailed(f"{' '.join(line)} failed")

    def build(self, target: str, profile: str, *arguments: str) -> Path:
        """Builds firmware, and returns the folder that it is in."""
        self.run("build", target, "--profile", profile, *arguments)
        return FIRMWARE / "target" / TARGETS[target] / profile


def find() -> Toolchain:
    """Debian's compiler, which builds `core` and made the recorded figures; otherwise rustup's targets."""
    if not DEBIAN_CORE.exists():
        installed = output("rustup", "target", "list", "--installed").split() if shutil.which("rustup") else []
        if all(target in installed for target in TARGETS.values()):
            return Toolchain("cargo", (), {})
        raise CheckFailed(
            f"no compiler for the targets: run `rustup target add {' '.join(TARGETS.values())}`, "
            "or install Debian's rustc-web, cargo-web, rust-web-clippy and rust-web-src"
        )
    # Debian's compiler ships no linker for these targets, so borrow the one from rustup's.
    host_libraries = Path(output("rustc", "--print", "target-libdir").strip())
    linker = host_libraries.parent / "bin" / "rust-lld"
    environment = {"RUSTC_BOOTSTRAP": "1", "RUSTC": "/usr/bin/rustc", "PATH": f"/usr/bin:{os.environ['PATH']}"}
    # Without this, cargo looks for its subcommands among rustup's first.
    environment["PATH"] += f":{os.environ.get('CARGO_HOME', Path.home() / '.cargo')}/bin"
    for target in TARGETS.values():
        environment[f"CARGO_TARGET_{target.upper().replace('-', '_').replace('.', '_')}_LINKER"] = str(linker)
    return Toolchain("/usr/bin/cargo", ("-Zbuild-std=core",), environment)
