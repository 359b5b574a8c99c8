# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The samplers at one size
#
# The sweep executes this notebook once for each size, and keeps the executed copy.
# Each sampler gets the same time to find distinct feasible tenders and label them.

# %% tags=["parameters"]
instances = {"0": "../../data/instances/n20-milp.mps"}  # the file for each replication
tasks = [["uniform", 0], ["lhs", 0], ["enhanced", 0]]
seconds = 1.0
sampler = "tabu"  # what solves the programs of enhanced sampling
exact_engine = "cbc"  # and with which engine, if it is "exact"
spool = None  # the folder in which the sweep collects each finished run

# %%
from functools import partial

import pandas as pd

from bilevel_lib import read_problem
from bilevel_lib.experiments.measure import attempt, sampling_rows, warm_up

warm_up("tabu" if sampler == "exact" else sampler)
problems = {int(seed): read_problem(path) for seed, path in instances.items()}

# %%
rows = []
for method, seed in tasks:
    run = partial(sampling_rows, problems[seed], method, seed, seconds, sampler, exact_engine)
    rows += attempt(method, seed, spool, run)
print(pd.DataFrame(rows).to_string(index=False))
