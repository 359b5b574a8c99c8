"""From a tender to the follower's value and optimistic response."""

import math

from .. import _speedups
from ..model.form import Form
from .reference import CbcFollower, ReferenceFollower
from .response import Response

__all__ = ["CbcFollower", "ReferenceFollower", "Response", "make_follower"]


def make_follower(form: Form, deadline: float = math.inf) -> ReferenceFollower:
    """The fastest follower that is installed and can be trusted with ``form``."""
    if not form.problem.is_linear:
        from .quadratic_form import QuadraticReference

        return QuadraticReference(form, deadline)
    make = _speedups.compiled("select", "make_follower") or ReferenceFollower
    follower: ReferenceFollower = make(form, deadline)
    return follower
