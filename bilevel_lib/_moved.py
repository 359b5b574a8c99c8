"""The module paths of released versions, so that downloaded notebooks keep running."""

from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Each old module, with the modules that now hold its names. Below an old package, a module that
#: is not listed kept its name.
MOVED: dict[str, tuple[str, ...]] = {
    "checking": ("follower.checking",),
    "display": ("model.display",),
    **{f"engines.{m}": (f"fast.{m}",) for m in ("branch_and_bound", "jit", "simplex", "tableau")},
    "enumeration": ("methods.enumeration", "model.cube"),
    "exact": ("methods.exact",),
    "exact.tender": ("methods.exact.leaf",),
    "follower.dense": ("fast.tableau", "fast.tableaus"),
    "follower.jit": ("fast.jit",),
    "follower.simplex": ("fast.simplex",),
    **{f"follower.{m}": (f"fast.{m}",) for m in ("compiled", "kernel", "select", "tableaus")},
    "form": ("model.form", "model.numerics"),
    "instances": ("formats",),
    "levels": ("follower.relax_and_respond",),
    "matrices": ("model.matrices",),
    "mibs": ("methods.mibs",),
    "milp": ("engines",),
    **{f"networks.{m}": (f"learning.{m}",) for m in ("set_network", "set_training")},
    "networks.released": ("fast.authors_training",),
    "neural.families": ("learning.families",),
    "neural.leftovers": ("neural.unsampled",),
    "neural.sampling_program": ("fast.tabu_sampler", "neural.quadratic_program"),
    "neural.surrogate": ("learning.surrogate",),
    "neural.tabu_search": ("fast.tabu_search",),
    "neural.walk": ("fast.tabu_search",),
    "precompile": ("methods.precompile",),
    "problem": ("model.problem", "model.numerics"),
    "result": ("model.result",),
    "run": ("follower.run",),
    "screen": ("follower.tender_filter",),
    "search": ("methods.search",),
    "search.walk": ("methods.search.metropolis",),
    "search.walks": ("methods.search.population",),
}
#: The names that changed on the way, by old module.
RENAMED: dict[str, dict[str, str]] = {
    "exact.tender": {"Judge": "FollowerPrograms", "make_judge": "follower_programs"},
    "follower.dense": {"Dense": "DenseTableau"},
    "networks.released": {"train_as_released": "train_as_authors"},
    "neural.leftovers": {"Leftovers": "UnsampledTenders"},
    "neural.walk": {"walk": "tabu_search"},
    "screen": {"Screen": "TenderFilter"},
    "search.walk": {"Terrain": "SearchSpace", "walk": "metropolis_walk"},
    "search.walks": {"Walks": "WalkPopulation"},
}
_PREFIX = f"{__package__}."


def _homes(old: str) -> tuple[str, ...]:
    package, _, module = old.rpartition(".")
    if old not in MOVED and package in MOVED:
        return (f"{MOVED[package][0]}.{module}",)
    return MOVED.get(old, ())


class OldPaths(MetaPathFinder, Loader):
    """Makes, for an old path, a module that fetches each name from its new place."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and _homes(name.removeprefix(_PREFIX)):
            return ModuleSpec(name, self, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(_PREFIX)
        homes = [import_module(_PREFIX + home) for home in _homes(old)]

        def fetch(name: str) -> Any:
            new = RENAMED.get(old, {}).get(name, name)
            for home in homes:
                if hasattr(home, new):
                    return getattr(home, new)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module).update(__getattr__=fetch, __doc__=homes[0].__doc__)
