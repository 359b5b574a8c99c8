"""The command line of the book's tools."""

import argparse
import sys
from pathlib import Path

from .errors import BookError, exit_status

ROOT = Path(__file__).resolve().parents[2]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m book.tools")
    commands = parser.add_subparsers(dest="command", required=True)
    build = commands.add_parser("build", help="execute the chapters and build _build/html")
    build.add_argument("--no-solutions", action="store_true", help="leave the solutions out")
    page = commands.add_parser("page", help="build one page in _build/pages")
    page.add_argument("name", help="the page's file name, such as example")
    page.add_argument("--reuse", action="store_true", help="keep the outputs of unchanged code")
    lint = commands.add_parser("lint", help="check the chapters' exercises and asserts")
    lint.add_argument("names", nargs="*", help="the chapters' file names (default: all)")
    check = commands.add_parser("check", help="check the built book in a browser")
    downloads = commands.add_parser("downloads", help="run the built book's .ipynb files afresh")
    downloads.add_argument("names", nargs="*", help="the chapters' file names (default: all)")
    downloads.add_argument("--venv", type=Path, help="keep the environment in this folder")
    for command in (page, check):
        command.add_argument(
            "--shots",
            nargs="*",
            choices=("light", "dark", "phone"),
            help="save screenshots in these views (default: light)",
        )
    return parser


def _check(site: Path, page: str | None, views: list[str] | None) -> None:
    # Imported here, because building the book needs no browser.
    from .check import check_site

    shots = [] if views is None else views or ["light"]
    if faults := check_site(site, only=page, shots=shots):
        raise BookError("\n".join(faults))
    print("The browser check found no fault.")


def _lint(names: list[str]) -> None:
    from .lint import lint_file

    chapters = {path.stem: path for path in sorted(ROOT.glob("notebooks/*.py"))}
    stems = [Path(name).stem for name in names] or list(chapters)
    if unknown := [stem for stem in stems if stem not in chapters]:
        raise BookError(f"there is no chapter {unknown[0]!r}; choose from {', '.join(chapters)}")
    if faults := [fault for stem in stems for fault in lint_file(chapters[stem])]:
        raise BookError("\n".join(faults))
    print("The exercises and asserts keep to the conventions.")


def main() -> None:
    """Run the command."""
    options = _parser().parse_args()
    if options.command == "lint":
        _lint(options.names)
    elif options.command == "build":
        from .build import build_book

        site = build_book(ROOT, solutions=not options.no_solutions)
        print(f"The book is at {site / 'index.html'}")
    elif options.command == "page":
        from .build import build_page

        site, page = build_page(ROOT, Path(options.name).stem, reuse=options.reuse)
        print(f"The page is at {site / page}")
        if options.shots is not None:
            _check(site, page, options.shots)
    elif options.command == "downloads":
        from .run_downloads import run_downloads

        run_downloads(ROOT, ROOT / "_build" / "html", options.names, options.venv)
    else:
        _check(ROOT / "_build" / "html", None, options.shots)


if __name__ == "__main__":
    sys.exit(exit_status(main))
