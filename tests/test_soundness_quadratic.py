"""Quadratic objectives and duals, against a judge that tries every face."""

from dataclasses import replace

import pytest

from benchmarks.soundness import quadratic
from benchmarks.soundness.quadratic_judge import KINDS

#: Beyond the seeds of the benchmark's own run.
SEEDS = range(80_000, 80_000 + 2 * len(KINDS))


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: f"{KINDS[seed % len(KINDS)]}, {seed}")
def test_each_answer_is_right(seed):
    assert quadratic.trial(seed) == (quadratic.RIGHT, "")


def test_the_judge_notices_a_follower_that_the_leader_commands(monkeypatch):
    def commanded(problem, **options):
        relaxed = quadratic.relax(problem)
        return replace(solve(problem), objective=relaxed.objective, values=relaxed.values)

    solve = quadratic.solve
    monkeypatch.setattr(quadratic, "solve", commanded)
    marks = (quadratic.trial(seed)[0] for seed in range(0, 80, len(KINDS)))
    assert quadratic.WRONG in marks
