"""Install the library into the Python that runs a notebook, and keep the packages that it has.

The first cell of a downloaded chapter fetches the repository and calls ``prepare``. Binder runs
this file as a script. Unlike install.py, it applies the lock only to packages that are missing.
"""

import importlib
import os
import platform
import re
import runpy
import subprocess
import sys
import sysconfig
import tempfile
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The cell runs this file by its path, so there is no package to import from.
_INSTALL = runpy.run_path(str(ROOT / "scripts" / "install.py"))


def _canonical(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def installed() -> dict[str, str]:
    """The version of each package that an import would find."""
    importlib.invalidate_caches()
    found = reversed(list(metadata.distributions()))
    return {_canonical(package.name): package.version for package in found if package.name}


def gentle_lock(lock: str, present: dict[str, str]) -> str:
    """The lock, with each package that is present held at the version that it has."""
    lines = []
    for name, rest in re.findall(r"^([\w.-]+)==(.*)$", lock, re.MULTILINE):
        # A new environment comes with a setuptools that is too old for PyTorch.
        if name != "setuptools":
            lines.append(f"{name}=={present.get(_canonical(name), rest)}\n")
    return "".join(dict.fromkeys(lines))


def install() -> None:
    """Install the library with what the chapters need. A failure raises ``RuntimeError``."""
    python = "{}.{}".format(*sys.version_info)
    computer = (sys.platform, platform.machine(), platform.mac_ver()[0])
    reason = _INSTALL["obstacle"](python, *computer)
    if not reason and "torch" not in installed():
        reason = _INSTALL["path_obstacle"](sys.prefix)
    if reason:
        raise RuntimeError(f"The library cannot be installed: {reason}")
    print("Installing the book's library, which takes a few minutes the first time.", flush=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile"]
    if sys.platform == "linux" and "torch" not in installed():
        index = os.environ.get(_INSTALL["INDEX_VARIABLE"], _INSTALL["CPU_INDEX"])
        if not _INSTALL["install_cpu_torch"](pip, _INSTALL["locked_torch"](python), index):
            print("PyTorch's CPU build could not be had. The ordinary one is 3 GB.", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        lock = Path(scratch, "constraints.txt")
        lock.write_text(gentle_lock(_INSTALL["LOCK"].read_text("utf-8"), installed()), "utf-8")
        # If the packages that are present will not do, pip replaces as few of them as it can.
        for limits in (["--constraint", lock.as_uri()], []):
            command = [*pip, *limits, ".[experiments]"]
            done = subprocess.run(command, cwd=ROOT, capture_output=True)
            if not done.returncode:
                return
    raise RuntimeError(
        f"pip could not install the library:\n{done.stderr.decode(errors='replace')}"
    )


def _is_installed() -> bool:
    """Whether pip took the library from a folder of this one's name, which holds the commit."""
    origins = (d.read_text("direct_url.json") for d in metadata.distributions(name="bilevel-lib"))
    return f'/{ROOT.name}"' in (next(origins, None) or "")


def prepare() -> None:
    """Make this kernel ready for a chapter: the library, its command and the book's data."""
    os.environ["BILEVEL_BOOK"] = str(ROOT)
    commands, path = sysconfig.get_path("scripts"), os.environ.get("PATH", "")
    if commands not in path.split(os.pathsep):
        os.environ["PATH"] = os.pathsep.join([commands, path])
    if not _is_installed():
        before = installed()
        install()
        after = installed()
        # The library's version number can be the same at two commits.
        replaced = {name for name in before if after.get(name) != before[name]} | {"bilevel-lib"}
        in_use = {
            _canonical(name)
            for module, names in metadata.packages_distributions().items()
            if module in sys.modules
            for name in filter(None, names)
        }
        if stale := ", ".join(sorted(replaced & in_use - {"setuptools"})):
            raise RuntimeError(
                f"The library is installed, but this kernel had already loaded an older {stale}. "
                "Restart the kernel (in Colab: Runtime, Restart session), and run the cell again."
            )
    print(f"The library is ready, and the book's data is in {ROOT.name}.")


if __name__ == "__main__":
    try:
        install()
    except RuntimeError as error:
        sys.exit(f"error: {error}")
