"""Solve a mixed-integer program in short slices, with its best point and bound known throughout.

A slice ends after a count of operations, so without a deadline nothing depends on the clock.
"""

import math
import threading
import time
from collections.abc import Generator, Sequence
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from ..model.numerics import INFINITE, SOLVER_TOLERANCE
from ..model.result import Status
from .c_output import diverted_c_output
from .interface import Arrays, Limits, Solution, wants_log

Slices = Generator[float, None, None]

#: The nominal seconds of a slice.
SLICE = 0.5
#: The nominal seconds between two calls from HiGHS: a fixed part, and one for each coefficient.
CALL_SECONDS, ENTRY_SECONDS = 1e-3, 3e-7
#: At the root, HiGHS does about this many times as much between two calls.
ROOT_FACTOR = 5
#: On these programs, SCIP takes about this part of the time that it is estimated to.
SCIP_FACTOR = 0.3
#: Seconds for which a thread waits before it looks whether it should go on waiting.
PATIENCE = 0.05
#: Seconds that HiGHS is given to stop. If it is in a long LP, it stops later by itself.
GRACE = 0.2
#: The nodes in SCIP's first slice. Later slices are sized by the work that these took.
FIRST_NODES = 10


class SlicedSearch:
    """Minimises. In each of the ``pairs``, a non-negative variable is zero if a binary one is 1.

    HiGHS is the quicker engine. SCIP takes these indicator constraints, which HiGHS lacks, and has
    the last word where HiGHS finds no optimum. Of the ``limits``, the deadline and the tick count.

    Attributes:
        known: The best point and bound, to the engine's tolerances, even after an exception.
    """

    def __init__(self, arrays: Arrays, pairs: Sequence[tuple[int, int]], limits: Limits) -> None:
        self.arrays, self.pairs, self.limits = arrays, pairs, limits
        self.known = Solution(Status.UNKNOWN)

    def slices(self) -> Slices:
        """Do one slice after another, and yield the nominal seconds of each."""
        if not self.pairs and (core := _highs_core()) is not None:
            yield from _HighsThread(core, self).slices()
        if self.known.status is not Status.OPTIMAL and self.limits.seconds_left():
            yield from self._on_scip()

    def _on_scip(self) -> Slices:
        import pyscipopt as scip  # It is slow to load.

        from .scip import ScipProgram

        program, nodes, spent = ScipProgram(self.arrays), FIRST_NODES, 0.0
        for j, bit in self.pairs:
            program.model.addConsIndicator(program.variables[j] <= 0, program.variables[bit])
        if self.pairs:
            # Without bounds, cutting planes cost much and gain little.
            program.model.setSeparating(scip.SCIP_PARAMSETTING.OFF)
            program.model.setHeuristics(scip.SCIP_PARAMSETTING.FAST)
        while program.run(Limits(nodes, deadline=self.limits.deadline, tick=self.limits.tick)):
            self.known = program.read()
            program.raise_error()
            yield SCIP_FACTOR * (program.effort - spent)
            if not program.is_paused:
                return
            spent = program.effort
            nodes += math.ceil(SLICE * nodes / spent)


def _highs_core() -> Any:
    """SciPy's binding of HiGHS, which unlike its ``milp`` can be stopped. None if it has none."""
    try:
        from scipy.optimize._highspy import _core
    except ImportError:
        return None
    output = getattr(getattr(_core, "cb", None), "HighsCallbackOutput", None)
    return _core if hasattr(output, "mip_solution") else None


class _HighsThread:
    """HiGHS runs in a thread of its own, and waits in its callback between two slices."""

    def __init__(self, core: Any, search: SlicedSearch) -> None:
        self._core, self._search = core, search
        self._arrays, self._limits = search.arrays, search.limits
        #: The work of each slice, and at the end None or an error.
        self._reports = SimpleQueue[float | BaseException | None]()
        self._resume, self._stopped, self._work = threading.Semaphore(0), False, 0.0
        self._pause_at = math.inf
        self._thread = threading.Thread(target=self._run, name="HiGHS")
        self._call = CALL_SECONDS + ENTRY_SECONDS * self._arrays.rows.matrix.nnz

    def slices(self) -> Slices:
        try:
            while (work := self._advance()) is not None:
                yield work
            yield self._work
        finally:
            self._stopped = True
            with diverted_c_output(wants_log()):
                self._resume.release()
                if self._thread.is_alive():
                    self._thread.join(GRACE)

    def _advance(self) -> float | None:
        """Let HiGHS do a slice, and give its work; None if it has ended."""
        if self._limits.deadline < math.inf:
            self._pause_at = time.perf_counter() + 2 * SLICE
        # HiGHS prints a stray line now and then, whatever its options say.
        with diverted_c_output(wants_log()):
            if self._thread.ident is None:
                self._thread.start()
            else:
                self._resume.release()
            while True:
                if self._limits.tick is not None:
                    self._limits.tick()
                try:
                    report = self._reports.get(timeout=PATIENCE)
                except Empty:
                    continue
                if isinstance(report, BaseException):
                    raise report
                return report

    def _run(self) -> None:
        try:
            highs = self._loaded()
            highs.run()
            if highs.getModelStatus() == self._core.HighsModelStatus.kOptimal:
                value = highs.getInfo().objective_function_value
                bound = highs.getInfo().mip_dual_bound if self._arrays.integer.any() else value
                point = np.array(highs.getSolution().col_value)
                self._search.known = Solution(Status.OPTIMAL, point, value, bound)
            # On Windows, a thread that ends while HiGHS holds its scheduler can hang.
            highs.resetGlobalScheduler(False)
            self._reports.put(None)
        except BaseException as error:
            self._reports.put(error)

    def _loaded(self) -> Any:
        core, arrays, rows = self._core, self._arrays, self._arrays.rows
        highs, program = core._Highs(), core.HighsLp()
        options = {
            "output_flag": wants_log(),
            "threads": 1,
            "time_limit": self._limits.seconds_left(),
            "mip_rel_gap": 0.0,
            "mip_abs_gap": SOLVER_TOLERANCE,
            "mip_feasibility_tolerance": SOLVER_TOLERANCE,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        matrix, entries = program.a_matrix_, rows.matrix.tocsc()
        program.num_row_, program.num_col_ = matrix.num_row_, matrix.num_col_ = entries.shape
        matrix.start_, matrix.index_, matrix.value_ = entries.indptr, entries.indices, entries.data
        program.col_cost_ = arrays.cost
        program.col_lower_, program.col_upper_ = arrays.lower, arrays.upper
        program.row_lower_, program.row_upper_ = rows.lower, rows.upper
        program.integrality_ = [core.HighsVarType(int(whole)) for whole in arrays.integer]
        highs.passModel(program)
        highs.setCallback(self._called, None)
        for kind in (core.cb.kCallbackMipInterrupt, core.cb.kCallbackMipImprovingSolution):
            highs.startCallback(kind)
        return highs

    def _called(self, kind: int, _: str, output: Any, answer: Any, __: Any) -> None:
        search = self._search
        if kind == int(self._core.cb.kCallbackMipImprovingSolution):
            point, value = np.array(output.mip_solution), output.objective_function_value
            search.known = Solution(Status.FEASIBLE, point, value, search.known.bound)
            return
        # An infinite bound is a verdict of infeasibility, which SCIP must confirm.
        if search.known.bound < output.mip_dual_bound < INFINITE:
            search.known = replace(search.known, bound=output.mip_dual_bound)
        self._work += self._call * (1 if output.mip_node_count else ROOT_FACTOR)
        if (self._work >= SLICE or time.perf_counter() >= self._pause_at) and not self._stopped:
            self._reports.put(self._work)
            self._work = 0.0
            while not (self._resume.acquire(timeout=PATIENCE) or self._stopped):
                self._stopped = not threading.main_thread().is_alive()
        answer.user_interrupt = self._stopped
