"""Read a model file with CBC, HiGHS and SCIP, each through its own parser."""

import ctypes
from dataclasses import dataclass

import mip
import numpy as np
import pyscipopt
from scipy import sparse
from scipy.optimize._highspy import _core as core


@dataclass
class Seen:
    """A model that minimises, with the columns in the order of the file."""

    cost: list
    lower: list
    upper: list
    integer: list
    rows: list  # (coefficients, lower, upper)

    def constraints(self):
        """Each finite limit as `coefficients @ v <= limit`, however the rows were grouped."""
        sides = [
            (s * np.asarray(a), s * b) for a, low, up in self.rows for s, b in ((-1, low), (1, up))
        ]
        return sorted((*(a + 0.0), b + 0.0) for a, b in sides if b < 1e19 and a.any())


def as_seen(problem):
    sign = 1 if problem.leader_sense == "min" else -1
    rows = zip(problem.matrix.toarray(), problem.row_lower, problem.row_upper, strict=True)
    cost = sign * problem.leader_objective
    return Seen(cost, problem.lower, problem.upper, problem.integer, list(rows))


def cbc(path):
    model = mip.Model(solver_name=mip.CBC)
    model.verbose = 0
    model.read(str(path))
    # python-mip cannot show a ranged or free row, so the rows come from CBC itself.
    library, solver = mip.cbc.cbclib, model.solver._model
    address = ctypes.c_void_p(int(mip.cbc.ffi.cast("uintptr_t", solver)))
    limits = ctypes.CDLL(mip.cbc.libfile)
    limits.Cbc_getRowLB.restype = limits.Cbc_getRowUB.restype = ctypes.c_double
    rows = []
    for i in range(model.num_rows):
        terms = np.zeros(model.num_cols)
        for k in range(library.Cbc_getRowNz(solver, i)):
            terms[library.Cbc_getRowIndices(solver, i)[k]] = library.Cbc_getRowCoeffs(solver, i)[k]
        rows.append((terms, limits.Cbc_getRowLB(address, i), limits.Cbc_getRowUB(address, i)))
    sign = 1 if model.sense == mip.MINIMIZE else -1
    columns = [(sign * v.obj, v.lb, v.ub, v.var_type != mip.CONTINUOUS) for v in model.vars]
    return Seen(*zip(*columns, strict=True), rows)


def highs(path):
    solver = core._Highs()
    solver.setOptionValue("output_flag", False)
    assert solver.readModel(str(path)) != core.HighsStatus.kError
    lp = solver.getLp()
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    matrix = sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_)).toarray()
    sign = 1 if lp.sense_ == core.ObjSense.kMinimize else -1
    integer = [kind == core.HighsVarType.kInteger for kind in lp.integrality_]
    rows = list(zip(matrix, lp.row_lower_, lp.row_upper_, strict=True))
    cost = sign * np.array(lp.col_cost_)
    return Seen(cost, lp.col_lower_, lp.col_upper_, integer or [False] * lp.num_col_, rows)


def scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    variables = sorted(model.getVars(), key=lambda v: v.getIndex())
    rows = []
    for row in model.getConss():
        terms = model.getValsLinear(row)
        weights = [terms.get(v.name, 0.0) for v in variables]
        rows.append((weights, model.getLhs(row), model.getRhs(row)))
    sign = 1 if model.getObjectiveSense() == "minimize" else -1
    columns = [
        (sign * v.getObj(), v.getLbOriginal(), v.getUbOriginal(), v.vtype() != "CONTINUOUS")
        for v in variables
    ]
    return Seen(*zip(*columns, strict=True), rows)
