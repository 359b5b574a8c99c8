# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The authors' protocol at one size
#
# The sweep executes this notebook once for each size, follower and replication, and keeps the
# executed copy. A task is a method and a replication, whose number is its seed.

# %% tags=["parameters"]
instances = {"0": "../../data/instances/n20-lp.mps"}  # the file for each replication
tasks = [["gnn", 0], ["isnn", 0], ["isnn+ours", 0]]
samples = 1000
iterations = 3
max_nodes = 1_000_000
engine = "cbc"
sampler = "fast"
exact_engine = "scip"  # what the exact sampler is timed with
spool = None  # the folder in which the sweep collects each finished run

# %%
from functools import partial

import pandas as pd

from bilevel_lib import read_problem
from bilevel_lib.experiments.measure import attempt, warm_up
from bilevel_lib.experiments.protocol import protocol_rows

warm_up(sampler, authors_training=True)
problems = {int(seed): read_problem(path) for seed, path in instances.items()}

# %% [markdown]
# One row for each run and iteration.

# %%
rows, settings = [], (samples, iterations, max_nodes, engine, sampler, exact_engine)
for method, seed in tasks:
    run = partial(protocol_rows, problems[seed], method, seed, *settings)
    rows += attempt(method, seed, spool, run)
print(pd.DataFrame(rows).to_string(index=False))
