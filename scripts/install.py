"""Install the library and the book's tools, at the locked versions, into .venv."""

from __future__ import annotations  # An old Python should get as far as our message about it.

import argparse
import os
import platform
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOCK = ROOT / "constraints.txt"
#: The Pythons that the lock covers.
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
OLDEST_MACOS = 15
#: Names another index of PyTorch's CPU builds, or is "none" to ask no such index.
INDEX_VARIABLE = "BILEVEL_TORCH_INDEX"
CPU_INDEX = "https://download.pytorch.org/whl/cpu"
#: Without long paths, Windows allows a folder's path this many characters. PyTorch 2.13 keeps a
#: licence in a folder that lies this many below the environment.
WINDOWS_FOLDER_LIMIT, TORCH_DEPTH = 247, 179


def obstacle(python: str, system: str, machine: str, macos: str) -> str | None:
    """Why the dependencies cannot be installed on such a computer, or None if they can."""
    if python not in PYTHONS:
        return (
            f"this is Python {python}, and one of {PYTHONS[0]} to {PYTHONS[-1]} is needed, "
            "as in: make book PYTHON=python3.13"
        )
    way_out = "book/install.md says how to work in a Linux container instead"
    if system == "darwin" and machine != "arm64":
        return f"PyTorch is not built for Intel Macs, nor for a Python under Rosetta; {way_out}"
    if system == "darwin" and int(macos.split(".")[0]) < OLDEST_MACOS:
        return f"the solver CBC needs macOS {OLDEST_MACOS} or later, and this is {macos}; {way_out}"
    return None


def path_obstacle(environment: str) -> str | None:
    """Why PyTorch would not fit below this folder on Windows, or None if it would."""
    room = WINDOWS_FOLDER_LIMIT - TORCH_DEPTH
    if len(environment) <= room or _takes_long_paths():
        return None
    return (
        f"PyTorch has paths that are too long for Windows below {environment}. Use a folder whose "
        f"path has at most {room} characters, such as C:\\bilevel\\.venv, or turn on long paths: "
        "https://pip.pypa.io/warnings/enable-long-paths"
    )


def _takes_long_paths() -> bool:
    if sys.platform != "win32":
        return True
    import winreg

    place = r"SYSTEM\CurrentControlSet\Control\FileSystem"
    try:
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, place) as key:
            return bool(winreg.QueryValueEx(key, "LongPathsEnabled")[0])
    except OSError:
        return False


def locked_torch(python: str, constraints: Path | None = None) -> str:
    """The version of PyTorch for a Python such as "3.12", from ``constraints`` or the lock."""
    pins = re.findall(
        r"^torch==(\S+)(?: ; python_full_version (<|>=) '([\d.]+)')?$",
        "\n".join(file.read_text(encoding="utf-8") for file in (constraints, LOCK) if file),
        re.MULTILINE,
    )
    for version, sign, limit in pins:
        if not sign or (_numbers(python) < _numbers(limit)) == (sign == "<"):
            return str(version)
    raise SystemExit(f"error: {LOCK.name} has no version of torch for Python {python}")


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


def install_cpu_torch(pip: Sequence[str], version: str, index: str) -> bool:
    """Try for PyTorch's CPU build, first where pip looks anyway and then in ``index``."""
    command = [*pip, "--no-deps", f"torch=={version}+cpu"]
    places: list[list[str]] = [[]]
    if index.lower() not in ("", "none"):
        places.append(["--index-url", index, "--retries", "1", "--timeout", "20"])
    return any(
        subprocess.run([*command, *place], capture_output=True).returncode == 0 for place in places
    )


def _output(python: str, code: str) -> str:
    done = subprocess.run([python, "-c", code], capture_output=True, text=True, check=True)
    return done.stdout.strip()


def install(environment: Path | None, target: str, editable: bool, constraints: Path) -> None:
    """Install ``target`` into a virtual environment, made if need be, or beside this Python."""
    python = sys.executable
    if environment is not None:
        python = str(environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
    exists = Path(python).exists()
    code = "import sys; print(*sys.version_info[:2], sep='.')"
    version = _output(python if exists else sys.executable, code)
    reason = obstacle(version, sys.platform, platform.machine(), platform.mac_ver()[0])
    if reason := reason or path_obstacle(str(environment or sys.prefix)):
        raise SystemExit(f"error: {reason}")
    if not exists:
        try:
            subprocess.run([sys.executable, "-m", "venv", str(environment)], check=True)
        except subprocess.CalledProcessError:
            Path(python).unlink(missing_ok=True)  # Else the next try would trust it.
            raise
    pip = [python, "-m", "pip", "install", "--quiet"]
    # Only on Linux does the ordinary PyTorch come with CUDA. A build that is already there stays.
    if sys.platform == "linux":
        torch = locked_torch(version, constraints)
        code = "import importlib.metadata as m; print(*(d.version for d in m.distributions(%s)))"
        if _output(python, code % "name='torch'").partition("+")[0] != torch:
            print("Installing PyTorch's CPU build.", flush=True)
            if not install_cpu_torch(pip, torch, os.environ.get(INDEX_VARIABLE, CPU_INDEX)):
                print(
                    "The CPU build could not be had, so pip takes the ordinary one. It works as "
                    "well, but downloads about 3 GB of GPU libraries.",
                    flush=True,
                )
    print(f"Installing {target}, which takes a few minutes the first time.", flush=True)
    how = "--editable" if editable else "--no-compile"
    subprocess.run([*pip, "--constraint", str(constraints), how, target], check=True, cwd=ROOT)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command; the exit status is that of the step that failed."""
    parser = argparse.ArgumentParser(description=__doc__)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--venv", type=Path, default=ROOT / ".venv", help="another folder to use")
    where.add_argument("--here", action="store_true", help="use this Python's own environment")
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--extras", default="dev", help="with commas between (default: dev)")
    what.add_argument("--wheel", type=Path, help="install this wheel of the library alone")
    parser.add_argument(
        "--constraints", type=Path, default=LOCK, help="a file of versions to use for the lock"
    )
    options = parser.parse_args(argv)
    if not options.constraints.is_file():
        parser.error(f"there is no file {options.constraints}")
    target = str(options.wheel.resolve()) if options.wheel else f".[{options.extras}]"
    try:
        environment = None if options.here else options.venv.absolute()
        install(environment, target, not options.wheel, options.constraints.resolve())
    except subprocess.CalledProcessError as error:
        print(f"error: this step failed: {' '.join(error.cmd)}", file=sys.stderr)
        return error.returncode
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
