"""The library's rooms import only downwards, and two of them keep their dependencies inside."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

LIBRARY = Path(__file__).parents[2] / "bilevel_lib"
#: From the top down. A room may import those after it. `errors` and the private helpers are last.
ROOMS = (
    *("__main__", "cli", "experiments", "booktools", "solver"),
    *("learning", "methods", "reformulations", "fast"),
    *("neural", "networks", "follower", "modelling", "engines", "formats", "model"),
)
SOLVERS = ("mip.cbc", "cbcbox", "pyscipopt", "gurobipy", "highspy", "scipy.optimize")


def _imports(node, package, when="loading"):
    """Each name that the code imports, and whether on loading, on a call or only for types."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, when) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield from ((f"{module}.{alias.name}", when) for alias in node.names)
    elif isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test):
        when = "types"
    elif isinstance(node, ast.FunctionDef):
        when = "call"
    for child in ast.iter_child_nodes(node):
        yield from _imports(child, package, when)


@pytest.fixture(scope="module")
def modules():
    """The syntax tree and the imports of each module but the front door, by name."""
    found = {}
    for path in LIBRARY.rglob("*.py"):
        parts = path.relative_to(LIBRARY.parent).with_suffix("").parts
        tree = ast.parse(path.read_text(encoding="utf-8"))
        name = ".".join(parts).removesuffix(".__init__")
        found[name] = tree, list(_imports(tree, ".".join(parts[:-1])))
    del found["bilevel_lib"]
    return found


def room(name):
    return name.split(".")[1]


def depth(name):
    loose = room(name) == "errors" or (room(name).startswith("_") and room(name) not in ROOMS)
    return len(ROOMS) if loose else ROOMS.index(room(name))


def users(modules, packages):
    prefixes = tuple(f"{package}." for package in packages)
    return {
        module
        for module, (_, imports) in modules.items()
        if any(f"{name}.".startswith(prefixes) for name, _ in imports)
    }


def test_imports_point_down(modules):
    upward = [
        (module, name)
        for module, (_, imports) in modules.items()
        for name, when in imports
        if name.startswith("bilevel_lib.")
        # `neural` hands on two names of `learning`, lazily.
        and (module, when) != ("bilevel_lib.neural", "types")
        # A name straight from the front door is for the rooms above it.
        and (depth(name) if name.count(".") > 1 or name in modules else ROOMS.index("solver"))
        < depth(module)
        and name != "bilevel_lib.__version__"
    ]
    assert upward == []


def test_imports_make_no_circle(modules):
    def home(name):
        return name if name in modules else name.rpartition(".")[0]

    graph = {
        module: {home(name) for name, when in imports if when != "types"} & modules.keys()
        for module, (_, imports) in modules.items()
    }
    assert set(TopologicalSorter(graph).static_order()) == set(modules)


def test_only_networks_and_learning_import_torch(modules):
    assert {room(module) for module in users(modules, ["torch"])} == {"networks", "learning"}


def test_only_engines_talks_to_a_solver(modules):
    """Other rooms may write a python-mip model, but they do not run it."""
    talking = users(modules, SOLVERS)
    for module, (tree, _) in modules.items():
        calls = [ast.unparse(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)]
        if any(call.endswith(".optimize") for call in set(calls) - {"engines.optimize"}):
            talking.add(module)
    assert {room(module) for module in talking} == {"engines"}
