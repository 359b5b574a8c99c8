# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Algorithm 2 at one size
#
# The sweep executes this notebook once for each size and follower, and keeps the executed copy.
# A task is a network, or a method of your own, and a replication, whose number is its seed.

# %% tags=["parameters"]
instances = {"0": "../../data/instances/n20-lp.mps"}  # the file for each replication
tasks = [["gnn", 0], ["isnn", 0]]
samples = 1000
iterations = 3
max_nodes = 1000
engine = "cbc"
sampler = "tabu"
spool = None  # the folder in which the sweep collects each finished run

# %%
from functools import partial

import pandas as pd

from bilevel_lib import read_problem
from bilevel_lib.experiments.measure import attempt, neural_rows, result_rows, warm_up
from bilevel_lib.experiments.own import run_method
from bilevel_lib.neural import Steps

warm_up(sampler)
problems = {int(seed): read_problem(path) for seed, path in instances.items()}

# %% [markdown]
# One row for each run and iteration.


# %%
def measure(method, seed):
    if method not in ("gnn", "isnn"):
        return result_rows(run_method(problems[seed], method, seed), iterations)
    budgets = samples, iterations, max_nodes, engine
    return neural_rows(problems[seed], method, seed, *budgets, Steps(sampler=sampler))


rows = []
for method, seed in tasks:
    rows += attempt(method, seed, spool, partial(measure, method, seed))
print(pd.DataFrame(rows).to_string(index=False))
