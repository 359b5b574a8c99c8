# @title Set up: run this cell first. In a clone of the book's repository it does nothing.
# Anywhere else, it fetches the book's data into a folder beside this notebook, and installs the
# book's library. The packages that you have already stay as they are, unless one is too old.
REPOSITORY = ""
COMMIT = "HEAD"


def set_up_book(repository: str, commit: str) -> None:
    import importlib.util
    import runpy
    import shutil
    import subprocess
    import tempfile
    from pathlib import Path

    here, library = Path.cwd(), importlib.util.find_spec("bilevel_lib")
    places = [here, *here.parents]
    if library and library.origin:
        places.append(Path(library.origin).parents[1])
    if any((top / "_toc.yml").is_file() and (top / "bilevel_lib").is_dir() for top in places):
        return
    book = here / f"bilevel-book-{commit[:12]}"
    if not book.is_dir():
        advice = "Set REPOSITORY, at the top of this cell, to the book's git URL or a clone's path."
        if not repository and library:
            print("The library is installed, but the book's data is not here.", advice)
            return
        if not repository:
            raise RuntimeError(f"This notebook was built without the book's address. {advice}")
        if not shutil.which("git"):
            raise RuntimeError("This cell needs the program git. Install it, and run it again.")
        with tempfile.TemporaryDirectory(dir=here) as scratch:
            git = ["git", f"--git-dir={scratch}/git", f"--work-tree={scratch}/book"]
            Path(scratch, "book").mkdir()
            fetch = ["fetch", "--depth=1", "--", repository, commit]
            # The sources of the chapters, decks and labs hold the answers, so they are left out.
            answers = [":!labs", ":!book", ":(exclude,glob)notebooks/*"]
            for step in (["init"], fetch, ["checkout", "FETCH_HEAD", "--", ":/", *answers]):
                done = subprocess.run(git + step, stdin=subprocess.DEVNULL, capture_output=True)
                if done.returncode:
                    cause = done.stderr.decode(errors="replace")
                    raise RuntimeError(f"Cannot fetch {commit} from {repository}:\n{cause}{advice}")
            Path(scratch, "book").rename(book)
    runpy.run_path(str(book / "scripts" / "notebook.py"))["prepare"]()


set_up_book(REPOSITORY, COMMIT)
