"""Print versions other than the locked ones, as constraints for ``install.py --constraints``."""

import argparse
import re
import tomllib

from .install import ROOT

#: What Colab had installed in December 2026, of the packages on which a chapter's result depends,
#: from ``pip-freeze.txt`` in the repository googlecolab/backend-info. Its PyTorch was 2.11.
COLAB = {
    "ipykernel": "6.17.1",
    "ipython": "7.34.0",
    "matplotlib": "3.10.0",
    "numba": "0.61.2",
    "numpy": "2.1.3",
    "pandas": "2.2.3",
    "scipy": "1.16.3",
    "tqdm": "4.67.3",
}


def lowest() -> dict[str, str]:
    """The lowest version that pyproject.toml allows of each package that has such a limit."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = project["dependencies"] + project["optional-dependencies"]["experiments"]
    return dict(re.findall(r"([\w-]+)>=([\d.]+)", " ".join(needs)))


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m scripts.versions", description=__doc__)
    parser.add_argument("which", choices=["lowest", "colab"])
    versions = COLAB if parser.parse_args().which == "colab" else lowest()
    print(*(f"{name}=={version}" for name, version in versions.items()), sep="\n")


if __name__ == "__main__":
    main()
