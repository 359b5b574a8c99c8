"""Each lab's tests reward right answers, and only those."""

import gc
from functools import cache
from pathlib import Path

import matplotlib
import pytest

from book.tools.labs.own_work import own
from book.tools.labs.source import find_lab, lab_sources, without_solutions
from book.tools.labs.worker import mark

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore:.*non-interactive")

ROOT = Path(__file__).parents[2]
LABS = [path.stem for path in lab_sources(ROOT)]
read = cache(lambda name: find_lab(ROOT, name))

#: A lab, a question, some text of the solution, and the slip that replaces it.
MISTAKES = [
    ("1", "responses", "if earnings @ y == phi]", "if earnings @ y == phi][:1]"),
    ("1", "optimum", "min(costs) if optimistic else max(costs)", "min(costs)"),
    ("1", "relaxation", "min(plans(farm), key", "min(responses(farm, 0 * farm.s)[1], key"),
    ("1", "model", 'f"y{j}", var_type=mip.INTEGER', 'f"y{j}"'),
    ("1", "rules", "model.leader += sum(farm.s", "model.follower += sum(farm.s"),
    ("1", "rules", "model.follower += [planted", "model.leader += [planted"),
    ("1", "trap", "loss + 9", "19"),
    ("2", "faces", "(points[:, i] == 0) & (points[:, j] == 0)", "[0]"),
    ("2", "by_hand", "W=1 if layers", "W=int(len(layers) == len(steps)) if layers"),
    ("2", "module", "*self.D[:-1]]", "*self.D]"),
    ("2", "module", "between(torch.relu(t))", "between(t)"),
    ("2", "export", "b - D.sum(axis=1) / 2", "b"),
    ("2", "fit", "labels.min(), np.ptp(labels) or 1.0", "0.0, 1.0"),
    ("3", "bounds", "np.maximum(low, 0), np.maximum(high, 0)", "low, high"),
    ("3", "relu", "model += z <= high * delta", "model += z <= max(high, -low) * delta"),
    ("3", "relu", "model += z <= t - low * (1 - delta)", "pass"),
    ("3", "network", "[add_relu(model, t, low, high)", "[add_relu(model, t, -1000, 1000)"),
    ("3", "outage", "mip.xsum(x) <= k", "mip.xsum(x) == k"),
    ("3", "convex", "model.add_var(lb=0) for", "model.add_var(lb=-1e4) for"),
    ("3", "cut", "psi(U) - psi(U - unit)", "psi(S) - psi(S - unit)"),
    ("3", "cut", "slope = rho[:n] - rho[n:]", "slope = 1000 * (2 * tender - 1)"),
    ("4", "coins", " and len(rounds(town, x))]", "]"),
    ("4", "score", "float(Q[i, j] + Q[j, i])", "float(2 * Q[i, j])"),
    ("4", "repeats", "1 - bit if old else bit", "1 - bit if old else 0 * bit"),
    ("4", "program", "dot(town.d1, y) <= f_ub", "dot(town.d2, y) <= f_ub"),
    ("4", "algorithm", " and updates < max_updates", ""),
    ("4", "algorithm", "labels.append(phi)", "labels.append(objective)"),
    ("4", "spread", "mip.maximize(nearest)", "mip.maximize(sum(distance(x, v) for v in seen))"),
    ("5", "records", "lambda x: self.cost @ x + self.phi[x]", "self.phi.get"),
    ("5", "sample", "found[tuple(x)] = x", "found[len(found)] = x"),
    ("5", "propose", "<= k - 1", "<= k"),
    (
        "5",
        "loop",
        "return records.incumbent()",
        "return tenders[-1], cost @ tenders[-1] + labels[-1]",
    ),
    ("5", "contest", "for week in range(5)", "for week in range(0)"),
    ("5", "contest", '"epochs": 400', '"epochs": 1'),
    ("6", "prices", "return -lp.ineqlin.marginals", "return lp.ineqlin.marginals"),
    ("6", "conditions", "np.abs(prices * slack).max() <= 1e-6,", "True,"),
    ("6", "branching", "for j in broken[0]:", "for j in broken[0][:1]:"),
    ("6", "blocking", "port.B @ y_hat + 1", "port.B @ y_hat"),
    ("6", "cut", "(1 - mip.xsum(deltas))", "(1 - deltas[0])"),
    (
        "6",
        "proof",
        "y = optimistic_response(port, x)",
        "y = optimistic_response(port, x, worst=True)",
    ),
]
#: Right answers that differ from the solution's.
ALTERNATIVES = [
    ("1", "optimum", "min(tenders(farm), key", "min(tenders(farm)[::-1].tolist(), key"),
    ("3", "relu", "return model.add_var(ub=0)", "return 0"),
    ("4", "algorithm", "tenders.append(x)", "tenders.append(tuple(map(float, x)))"),
    ("4", "spread", "model.add_var(var_type=mip.INTEGER)", "model.add_var()"),
    ("5", "sample", "return list(found.values())", "return np.array(list(found))"),
]
#: Answers that come from the library.
BORROWED = {
    ("2", "faces"): """
from bilevel_lib.networks import second_differences as theirs
worst_face = lambda psi, n: theirs(psi(cube(n))).min()""",
    ("2", "fit"): """
from bilevel_lib.networks import train
fit = lambda x, labels: train(x, labels, "isnn", epochs=1)""",
    ("3", "network"): "from bilevel_lib.neural import embed_big_m as add_network",
    ("3", "convex"): "from bilevel_lib.neural import embed_convex as add_isnn",
    ("3", "cut"): "from bilevel_lib.neural.cuts import supermodular_cut as cut",
    ("1", "optimum"): """
board_value = lambda farm, x, _: respond(farm_model(farm)[0].problem(), x).objective""",
}


def code(cells):
    return [c.source for c in cells if c.cell_type == "code" and "role" not in c.metadata]


def defined(cells, old="", new="", extra=""):
    """What the cells define. Those that only try the student's functions are left out."""
    first, *rest = code(cells)
    asked = [text for text in rest if "BEGIN SOLUTION" in text or "    ...\n" in text + "\n"]
    source = "\n".join([first, *asked])
    assert not old or source.count(old) == 1
    exec(source.replace(old, new) + "\n" + extra, namespace := {})
    return namespace


def self_check(lab, question, namespace):
    return mark(f"{lab.preamble()}name = 'check'\n{question.check}", namespace)[1]


def graded(name, question, **changes):
    lab = read(name)
    (question,) = (q for q in lab.questions if q.name == question)
    marks, reason = mark(lab.hidden_tests(question), defined(lab.cells, **changes))
    return marks / question.points, reason


@pytest.mark.parametrize("name", LABS)
def test_the_solution_runs_passes_its_self_checks_and_gets_full_marks(name):
    lab, namespace = read(name), {}
    for source in code(lab.cells):
        exec(source, namespace)
    for question in lab.questions:
        assert self_check(lab, question, namespace) == ""
        assert mark(lab.hidden_tests(question), namespace) == (question.points, "")
    assert lab.points == 20


@pytest.mark.parametrize("name", LABS)
def test_a_blank_fails_every_self_check_and_gets_nothing(name):
    lab = read(name)
    namespace = defined(without_solutions(lab.cells))
    for question in lab.questions:
        assert self_check(lab, question, namespace)
        marks, reason = mark(lab.hidden_tests(question), namespace)
        assert marks == 0 and reason and "function is not defined" not in reason


@pytest.mark.parametrize(("name", "question", "old", "new"), MISTAKES)
def test_a_plausible_mistake_loses_marks(name, question, old, new):
    share, reason = graded(name, question, old=old, new=new)
    assert share < 1
    assert reason and "Error" not in reason  # a test found it; the edit did not just break the code


def test_every_question_has_a_mistake():
    wanted = {(name[3], question.name) for name in LABS for question in read(name).questions}
    assert {mistake[:2] for mistake in MISTAKES} == wanted


@pytest.mark.parametrize(("name", "question", "old", "new"), ALTERNATIVES)
def test_another_right_answer_gets_full_marks(name, question, old, new):
    assert graded(name, question, old=old, new=new) == (1, "")


@pytest.mark.parametrize(("name", "question"), BORROWED)
def test_the_librarys_answer_is_refused(name, question):
    share, reason = graded(name, question, extra=BORROWED[name, question])
    assert share == 0 and "calls the library's" in reason


def test_the_contest_cannot_be_won_by_a_local_search():
    swaps = """
def compete(ask, cost, k, tenders, labels):
    x, rng = tenders[(tenders @ cost + labels).argmin()], np.random.default_rng(0)
    value = (tenders @ cost + labels).min()
    for _ in range(5):
        new = x.copy()
        new[[rng.choice(np.flatnonzero(x)), rng.choice(np.flatnonzero(1 - x))]] = 0, 1
        if (tried := cost @ new + ask(new)) < value:
            x, value = new, tried
    return x"""
    share, reason = graded("5", "contest", extra=swaps)
    assert share == 0 and "median share" in reason


def test_answers_to_the_self_checks_alone_get_nothing():
    lab = read("4")
    namespace = {"uniform_sampling": lambda *_: ["000", "001", "010", "100", "101"]}
    assert self_check(lab, lab.questions[0], namespace) == ""
    assert mark(lab.hidden_tests(lab.questions[0]), namespace)[0] == 0


def test_the_librarys_garbage_is_not_held_against_a_student():
    """A finished solve can leave a suspended generator, whose code runs when it is collected."""
    library = {"__name__": "bilevel_lib.methods.left_over"}
    exec("def steps(cycle):\n    try:\n        yield\n    finally:\n        pass", library)

    def student():
        return len([[] for _ in range(100_000)])  # enough to set off the collector

    gc.collect()
    cycle = []
    cycle.append(library["steps"](cycle))
    next(cycle[0])
    del cycle
    assert own(student)() == 100_000
