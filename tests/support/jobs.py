"""A shorter table; and jobs for worker processes, which must be able to import them by name."""

import os
import time

from bilevel_lib.methods.enumeration import enumerate_tenders
from bilevel_lib.solver import table


def only(monkeypatch, module):
    """Leave this one line in the table."""
    monkeypatch.setattr(table, "TABLE", [line for line in table.TABLE if line.module == module])


def prove(run):
    # On Windows, a thread that reads the standard input would stall each further import.
    assert os.path.samestat(os.fstat(0), os.stat(os.devnull))
    enumerate_tenders(run)


def answer(run, below=0):
    """Wait for the host's point, and answer with a bound that lies this far below it."""
    while True:
        if run.history:
            run.raise_bound(run.objective - below)
        run.tick("waiting")
        time.sleep(0.01)


def doubt(run):
    run.form.doubts.append("the worker is unsure")
    enumerate_tenders(run)
