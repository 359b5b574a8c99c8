"""The guard through which the labs' tests call a student's function.

Each test file holds a copy of this text, so it imports nothing from the repository.
"""

import gc
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

#: The parts of the library that hold answers to the labs.
ANSWERS = (
    *("solver", "methods", "reformulations", "learning", "fast"),
    *("follower", "neural", "networks", "experiments", "cli"),
)
#: Layer and Network are containers for weights, which every lab may use.
CONTAINERS = "bilevel_lib.networks.network"


def own(function: Any, allowed: tuple[str, ...] = ()) -> Callable[..., Any]:
    """``function``, made to fail if it has the library do its work.

    ``allowed`` names functions of the library that it may call, with all that they call in turn.
    """
    assert callable(function), "this question's function is not defined; run the cell that has it"

    def module(frame: FrameType) -> str:
        return str(frame.f_globals.get("__name__"))

    def excused(frame: FrameType | None) -> bool:
        while frame is not None and frame.f_code is not guarded.__code__:
            name = frame.f_code.co_name
            if module(frame).startswith("bilevel_lib") and name in ("<module>", *allowed):
                return True
            frame = frame.f_back
        return False

    def guarded(*arguments: Any, **options: Any) -> Any:
        borrowed = []
        answers = tuple(f"bilevel_lib.{part}" for part in ANSWERS)

        def watch(frame: FrameType, event: str, argument: Any) -> None:
            name = module(frame)
            if name.startswith(answers) and name != CONTAINERS and not excused(frame):
                borrowed.append(frame.f_code.co_qualname)
                sys.settrace(None)

        # Collecting what a test's own solve left behind would run the library's code too.
        before, collects = sys.gettrace(), gc.isenabled()
        gc.disable()
        sys.settrace(watch)
        try:
            result = function(*arguments, **options)
        finally:
            sys.settrace(before)
            if collects:
                gc.enable()
        assert not borrowed, f"this calls the library's {borrowed[0]}; write that part yourself"
        return result

    return guarded


def answer(function: Any, *arguments: Any, allowed: tuple[str, ...] = ()) -> Any:
    """What the student's function returns, which must be something."""
    result = own(function, allowed)(*arguments)
    assert result is not None and result is not ..., "the function returns nothing yet"
    return result
