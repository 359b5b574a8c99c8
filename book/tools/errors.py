"""The one error that the tools raise on purpose, and how a command ends on it."""

import gc
import sys
from collections.abc import Callable

from sphinx.errors import SphinxError


class BookError(SphinxError):
    """The book cannot be built or checked. Sphinx shows the message without a traceback."""

    category = "Cannot build the book"


def exit_status(command: Callable[[], None]) -> int:
    """Run a command. The status is 1 after a fault, which is printed, and 130 after Ctrl-C."""
    # The tools build large trees of objects that stay, which Python would scan over and over.
    gc.set_threshold(100_000)
    try:
        command()
    except BookError as error:
        print(error, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
