"""SCIP, the default solver."""

import ctypes
import math
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np
import pyscipopt as scip
from pyscipopt.scip import Expr, ExprCons, Term

from capexp.solvers.base import INFEASIBLE, NOTHING, Outcome, Parameters
from capexp.solvers.monitor import Monitor, Result
from capexp.solvers.program import Program

_SETTINGS = {
    "misc/catchctrlc": False,  # Monitor does, and keeps the best solution
    "separating/maxroundsroot": 5,
    "presolving/maxrestarts": 0,
    # Nodes are cheap here, and strong branching and conflict analysis took most of the time.
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/inititer": 10,
    "conflict/enable": False,
}
_FAILURES = {
    "memlimit": "SCIP ran out of memory",
    "memerror": "SCIP ran out of memory",
    "error": "SCIP met numerical trouble",
}

_ONE_AT_A_TIME = threading.Lock()
_silenced: set[int] = set()  # the threads that are solving, as error printing is one switch for the whole process


def solve(program: Program, parameters: Parameters, monitor: Monitor) -> Outcome:
    """Search the program until `parameters` or `monitor` says to stop."""
    deadline = time.perf_counter() + parameters.seconds
    try:
        model, variables = build(program, monitor=monitor)
    except TimeoutError:
        return NOTHING
    needs_no_heuristics = parameters.is_subproblem and parameters.start is not None
    model.setHeuristics(scip.SCIP_PARAMSETTING.OFF if needs_no_heuristics else scip.SCIP_PARAMSETTING.FAST)
    model.setParams(_SETTINGS)
    if parameters.is_subproblem:
        model.setParam("misc/usesymmetry", 0)  # looking for symmetry took a fifth of a small search
    if parameters.is_coupled:
        _set_for_coupled_periods(model, parameters)
    # SCIP divides its gap by the bound rather than the cost, which is the stricter of the two.
    model.setParams(
        {"limits/gap": parameters.gap, "limits/absgap": parameters.absolute_gap, "limits/nodes": parameters.nodes}
    )
    if parameters.good_enough > -math.inf:
        model.setParam("limits/primal", parameters.good_enough)
    if deadline < math.inf:
        model.setParam("limits/time", max(deadline - time.perf_counter(), 0))
    if parameters.start is not None:
        _add_start(model, variables, program, parameters.start)
    if parameters.branch_first is not None:
        for n in np.flatnonzero(parameters.branch_first).tolist():
            model.chgVarBranchPriority(variables[n], int(parameters.branch_first[n]))
    if parameters.note:
        model.includeEventhdlr(_Reporter(parameters), "progress", "tells capexp of each better cost and bound")

    try:
        with _errors_unprinted():
            status = monitor.run(lambda: _optimise(model), lambda: _interrupt(model))
        if status in ("infeasible", "inforunbd"):  # costs are bounded below
            return INFEASIBLE
        x = None
        if model.getNSols():
            best = model.getBestSol()
            x = np.array([model.getSolVal(best, variable) for variable in variables[: len(program.cost)]])
        bound = -math.inf if status in ("error", "memerror") else _finite(model.getDualbound())
        return Outcome(x, bound, status in ("optimal", "gaplimit", "primallimit"), _FAILURES.get(status))
    finally:
        model.free()


def _set_for_coupled_periods(model: scip.Model, parameters: Parameters) -> None:
    if parameters.is_subproblem:
        model.setPresolve(scip.SCIP_PARAMSETTING.FAST)
    model.setParam("separating/gomory/freq", -1)  # these cuts are dense here, and made each node five times slower
    if parameters.is_subproblem or parameters.bound_first:
        model.setParam("separating/maxrounds", 0)  # cuts at the root only
    if parameters.bound_first:
        model.setParam("nodeselection/bfs/stdpriority", 10**6)


def _optimise(model: scip.Model) -> str:
    """SCIP's status, or "memerror" or "error" if it gave up, which must not cost the solutions found so far."""
    try:
        model.optimizeNogil()
    except MemoryError:
        return "memerror"
    except Exception:  # PySCIPOpt has no narrower class for numerical trouble in an LP
        return "error"
    return str(model.getStatus())


def _interrupt(model: scip.Model) -> None:
    """SCIP refuses to be interrupted for a moment between presolving and solving. The monitor then asks again."""
    with suppress(Exception):  # PySCIPOpt has no narrower class for that either
        model.interruptSolve()


@cache
def _c_library() -> ctypes.CDLL:
    """SCIP itself. Other systems reach it through PySCIPOpt's extension, but Windows needs the DLL of the wheel."""
    extension = Path(scip.scip.__file__)
    dlls = extension.parents[1].glob("pyscipopt.libs/libscip*.dll")
    return ctypes.CDLL(str(next(dlls, extension)))


@contextmanager
def _errors_unprinted() -> Iterator[None]:
    """Keep SCIP's error traces off the terminal. The outcome says what went wrong, and often nothing did.

    They bypass `hideOutput`, and PySCIPOpt does not wrap the C function that turns them off.
    """
    library = _c_library()
    if not hasattr(library, "SCIPmessageSetErrorPrinting"):  # on Windows, if SCIP did not come in a wheel
        yield
        return
    with _ONE_AT_A_TIME:
        _silenced.add(threading.get_ident())
        library.SCIPmessageSetErrorPrinting(None, None)
    try:
        yield
    finally:
        with _ONE_AT_A_TIME:
            _silenced.discard(threading.get_ident())
            if not _silenced:
                library.SCIPmessageSetErrorPrintingDefault()


def build(
    program: Program, names: list[str] | None = None, *, squared_cones: bool = False, monitor: Monitor | None = None
) -> tuple[scip.Model, list[scip.Variable]]:
    """The program's variables, followed by one for each row of a cone. Files can hold only `squared_cones`.

    A large program takes seconds to hand over, so this raises TimeoutError once the monitor has no time left.
    """
    model = scip.Model("capexp")
    model.hideOutput()
    variables = [
        model.addVar(names[n] if names else "", "I" if is_integer else "C", low, high, cost)
        for n, (is_integer, low, high, cost) in enumerate(
            zip(
                *(array.tolist() for array in (program.is_integer, program.lower, program.upper, program.cost)),
                strict=True,
            )
        )
    ]
    model.addObjoffset(program.offset)

    terms = [Term(variable) for variable in variables]
    starts, values = program.matrix.indptr.tolist(), program.matrix.data.tolist()
    entries = [terms[column] for column in program.matrix.indices.tolist()]

    def row(r: int) -> Expr:
        return Expr(dict(zip(entries[starts[r] : starts[r + 1]], values[starts[r] : starts[r + 1]], strict=True)))

    rhs, is_equality = program.rhs.tolist(), program.is_equality.tolist()
    for r in _in_time(np.flatnonzero((program.cone < 0) & (np.diff(program.matrix.indptr) > 0)).tolist(), monitor):
        model.addCons(ExprCons(row(r), rhs[r] if is_equality[r] else None, rhs[r]))
    for rows in _in_time(program.cones(), monitor):
        slacks = [model.addVar(f"cone_{r}", lb=0 if r == rows[0] else None) for r in rows]
        for r, slack in zip(rows, slacks, strict=True):
            model.addCons(row(r) + slack == rhs[r])
        # With the root, the tolerance applies to the norm itself; on its square it would allow 1e-3 near zero.
        squares = scip.quicksum(slack * slack for slack in slacks[1:])
        model.addCons(squares <= slacks[0] * slacks[0] if squared_cones else scip.sqrt(squares) <= slacks[0])
        variables += slacks
    return model, variables


def _in_time(steps: Iterable[Result], monitor: Monitor | None) -> Iterator[Result]:
    for step in steps:
        if monitor and not monitor.remaining:
            raise TimeoutError
        yield step


def _add_start(model: scip.Model, variables: list[scip.Variable], program: Program, x: np.ndarray) -> None:
    values = np.concatenate([x, (program.rhs - program.matrix @ x)[program.cone >= 0]])
    start = model.createSol()
    for n in np.flatnonzero(values).tolist():
        model.setSolVal(start, variables[n], values[n])
    model.addSol(start)


def _finite(value: float) -> float:
    return value if abs(value) < 1e19 else -math.inf


class _Reporter(scip.Eventhdlr):
    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters

    def eventinit(self) -> None:
        self.model.catchEvent(scip.SCIP_EVENTTYPE.BESTSOLFOUND, self)
        self.model.catchEvent(scip.SCIP_EVENTTYPE.DUALBOUNDIMPROVED, self)

    def eventexec(self, event: object) -> None:
        # getPrimalbound still has the solution before this one.
        cost = self.model.getSolObjVal(self.model.getBestSol()) if self.model.getNSols() else math.inf
        if self.parameters.note:
            self.parameters.note(cost, _finite(self.model.getDualbound()))
