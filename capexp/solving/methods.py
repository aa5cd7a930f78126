"""Choose how to solve a model, and see it through to an audited plan."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from capexp import solvers
from capexp.errors import AuditError, InputError, NoPlanError, StoppedError
from capexp.formulations.model import Formulation
from capexp.plans.options import Options
from capexp.plans.plan import Plan
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance
from capexp.search.cones import solve_coupled_with_cones
from capexp.search.coupled import CoupledSearch
from capexp.search.incumbent import Incumbent
from capexp.search.passes import solve_in_passes
from capexp.search.periods import column_periods
from capexp.search.pricing import Pricing, sliver_of_growth
from capexp.search.rounding import offer_with_bookkeeping, rounded_up
from capexp.search.shortlist.fleets import solve_by_fleet
from capexp.search.shortlist.search import can_shortlist, solve_by_shortlist
from capexp.search.ties import tidied
from capexp.solvers.base import Outcome
from capexp.solvers.monitor import NOT_PROVED, Monitor
from capexp.solvers.program import AGREEMENT, Program
from capexp.solvers.relaxation import Relaxed, holds_exactly, relax
from capexp.solving.extract import make_plan
from capexp.solving.infeasible.diagnosis import diagnose
from capexp.solving.never_prices import with_capped_prices

# Sizes in items × technologies × periods.
_TINY = 150  # below this, a solver soon finishes the whole model of any plant
_SMALL = 400  # below this, a solver finishes the whole model sooner than it sets up a program for each period
_SLOW_START = 1000  # above this, it may search for a minute without finding any plan
_LARGE = 2000  # above this, it seldom finishes at all

_GOOD = 1e-3  # a gap at which the shortlist has nearly always found the best plan, and only the proof is missing
_FEW_PERIODS = 6
_DIP = 0.9  # work that falls below this share of an earlier peak has a season, or a decline
_TYING = {"holding_cost", "backlog_cost", "transfer_cost"}


def plan_or_reason(
    instance: Instance, options: Options, model: Formulation, monitor: Monitor, *, as_built: bool = False
) -> Plan:
    """The best plan, or a NoPlanError that says why there is none."""
    plan = best_plan(instance, options, model, monitor, as_built=as_built)
    if plan is None:
        diagnosis = diagnose(instance, options, monitor)
        raise NoPlanError(str(diagnosis), diagnosis)
    return plan


def best_plan(
    instance: Instance,
    options: Options,
    model: Formulation,
    monitor: Monitor,
    *,
    as_built: bool = False,
    brief: bool = False,
    like: Plan | None = None,
) -> Plan | None:
    """None if the model has no solution. With `as_built`, no other model of the same task may stand in for it.

    With `brief`, a large plant or one whose periods are tied gets a good plan, whose gap may be left open. A tied
    plant's is found sooner from the shifts and machines of a plan that it is `like`.
    """
    dearer: list[Plan] = []  # those that pay a capped price, in case the time runs out before there is a better
    for task in () if as_built else with_capped_prices(model.task):
        stand_in = Formulation(task)
        best = _search(stand_in, options, monitor, brief, like)
        if best.outcome.is_infeasible:
            return None
        with suppress(AuditError):  # a solver's dust may be worth too much at the true prices
            plan = _audited_plan(instance, options, stand_in, best)
            if plan.total_cost <= best.cost * (1 + AGREEMENT):
                return plan
            dearer.append(plan)
        if dearer and not monitor.remaining:
            return min(dearer, key=lambda plan: plan.total_cost)
    best = _search(model, options, monitor, brief, like)
    return None if best.outcome.is_infeasible else _audited_plan(instance, options, model, best)


def _search(model: Formulation, options: Options, monitor: Monitor, brief: bool, like: Plan | None) -> Incumbent:
    """As a tied plant or by period, where that helps, then the whole model for whatever gap is left."""
    program = Program.compile(model.problem)
    program.assign(None)
    solvers.check_cones(options.solver, program)
    best = Incumbent(program, options.solver, options.gap, monitor)

    @cache
    def relaxation() -> Relaxed | None:
        relaxed = relax(program, monitor, sliver_of_growth(model, program))
        if relaxed:
            best.prove(relaxed.bound)
        return relaxed

    if options.method == "auto" and is_coupled(model.task.plant):
        solve_coupled(model, best, relaxation, brief=brief, like=like)
        if best.x is not None and (brief or best.is_over):
            return best
    if options.method != "whole" and best.x is None:
        brief &= is_large(model.task.plant)
        solve_by_period(model, best, relaxation, forced=options.method == "periods", brief=brief)
        if brief and best.x is not None:
            best.failure = NOT_PROVED
            return best
    _start_rounded_up(model, best, relaxation)
    if not best.is_over:
        best.branch_and_bound()
    return best


def _start_rounded_up(model: Formulation, best: Incumbent, relaxation: Callable[[], Relaxed | None]) -> None:
    """Any plan is better than none, where the next step may take long to find one."""
    if best.x is None and model.task.plant.rate.size > _SLOW_START and (relaxed := relaxation()):
        offer_with_bookkeeping(best, rounded_up(model, best.program, relaxed.x), best.program.mask(model.bookkeeping))


def is_coupled(plant: Arrays) -> bool:
    """Whether the periods are too tightly tied to be priced apart, in a plant too large for the solver alone."""
    if plant.rate.size < _TINY or len(plant.period) < _FEW_PERIODS:
        return False
    work = (plant.demand * plant.hours_per_unit.max(axis=1)).sum(axis=0)
    has_season = np.any(work < _DIP * np.maximum.accumulate(work))
    return bool(has_season or plant.features & _TYING)


def solve_coupled(
    model: Formulation, best: Incumbent, relaxation: Callable[[], Relaxed | None], *, brief: bool, like: Plan | None
) -> None:
    """Fleet by fleet if the plant allows it, and else by diving. It may find no plan, though there is one."""
    program = best.program
    if not model.shortcuts.coupled_search or (period := column_periods(model, program)) is None:
        return
    if program.has_cones:
        solve_coupled_with_cones(model, period, best, relaxation, brief=brief)
        best.failure = NOT_PROVED if brief else None
        return
    if can_shortlist(model, program) and not is_large(model.task.plant):
        _start_rounded_up(model, best, relaxation)
        solve_by_fleet(model, period, best, brief=brief)
    if best.is_over:
        return

    def in_windows() -> None:
        # Where stock or moves tie the periods, windows of them gain less than the solver's search does.
        if model.task.features & _TYING or not is_large(model.task.plant):
            return
        tighter = search.with_cuts()  # for better prices
        if relaxed := relax(tighter, best.monitor, sliver_of_growth(model, tighter)):
            solve_in_passes(model, Pricing(tighter, period, relaxed), best, has_a_good_plan=True)

    search = CoupledSearch(model, best, period)
    search.find_plan(brief=brief, like=like if brief else None)
    if brief:
        best.failure = NOT_PROVED
    elif best.x is not None and not best.is_over:
        search.close_gap(in_windows)


def _audited_plan(instance: Instance, options: Options, model: Formulation, best: Incumbent) -> Plan:
    """The best plan found, or an error that says what stopped the search before it had one."""
    monitor = best.monitor
    if best.x is not None:
        outcome = _polished(best.program, best.outcome, monitor)
        assert outcome.x is not None
        outcome = replace(outcome, x=tidied(model, best.program, outcome.x, options.solver))
        plan = make_plan(instance, options, model, best.program, outcome, monitor)
        return replace(plan, stop_reason=best.stop_reason) if plan.status == "time_limit" else plan
    if monitor.interrupted:
        raise KeyboardInterrupt
    if monitor.time_limit < math.inf and not best.failure:
        raise StoppedError(f"No plan was found within the time limit of {monitor.time_limit:g} s. Allow more time.")
    cause = best.failure or f"{options.solver} stopped"
    raise StoppedError(f"{cause} before it had a plan. Try another solver, or a smaller plant.")


def solve_by_period(
    model: Formulation, best: Incumbent, relaxation: Callable[[], Relaxed | None], *, forced: bool, brief: bool = False
) -> None:
    """Find a plan and a bound, which often leave nothing for the whole model to do."""
    program = best.program
    shortlist, passes = can_shortlist(model, program), forced or model.task.plant.rate.size >= _SMALL
    if not (shortlist or passes):
        return
    period = column_periods(model, program)
    if period is None and forced:
        raise InputError(
            "The cumulative rule ties all periods together under this set, so they cannot be solved one by one. "
            "Use method auto or whole, or the adaptive rule."
        )
    if period is None or (relaxed := relaxation()) is None:
        return
    pricing = Pricing(program, period, relaxed)
    if shortlist:
        with suppress(StoppedError):  # numerical trouble in its LPs only means that it is of no help
            solve_by_shortlist(model, pricing, best)
    if passes and not best.is_proven:  # even with no time left, as its first step gives a plan at once
        solve_in_passes(model, pricing, best, has_a_good_plan=best.bound >= (1 - _GOOD) * best.cost, plan_only=brief)


def is_large(plant: Arrays) -> bool:
    """Whether a solver seldom finishes this plant's whole model."""
    return plant.rate.size > _LARGE


def _polished(program: Program, outcome: Outcome, monitor: Monitor) -> Outcome:
    """Production solved again for exactly whole machines, where the solver's tolerance shows in it."""
    assert outcome.x is not None
    is_whole = program.is_integral(outcome.x)
    if is_whole and not program.has_cones:
        return outcome
    # A solution that is already exact can only get a little cheaper, which is not worth going over the time limit.
    is_exact = is_whole and holds_exactly(program, outcome.x)
    exact = relax(program.with_integers_at(outcome.x), monitor if is_exact else Monitor(max(monitor.remaining, 2)))
    is_as_cheap = exact and program.value(exact.x) <= program.value(outcome.x) * (1 + AGREEMENT)
    return replace(outcome, x=exact.x) if exact and is_as_cheap else outcome
