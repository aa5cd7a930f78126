"""Search for the plan with the least forecast cost that reaches a service level.

The model holds a reserve of hours that would give the level exactly if errors were independent over time and each
bottleneck stood alone (formulations/reserve.py). Simulation corrects for the rest, by tuning the one number that
the reserve has: the risk it may take. The plans found are then judged, cheapest first, on draws of their own.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from capexp.analysis.noise import SEED, Noise
from capexp.analysis.risk import QUICK_SAMPLES, Trials
from capexp.analysis.simulation import dispatchers_for
from capexp.errors import NoPlanError, StoppedError
from capexp.formulations.cuts import most_bought_in, quickest_load
from capexp.formulations.model import Formulation, Task
from capexp.formulations.reserve import Reserve
from capexp.plans.options import Options
from capexp.plans.plan import Plan
from capexp.plant.instance import Instance
from capexp.schema.arguments import all_checked, read_number, read_probability
from capexp.solvers.watch import Watch
from capexp.solving.methods import best_plan, is_large, plan_or_reason

_MOST_SOLVES = 12
_MOST_BOTTLENECKS = 6
_LEAST_RISK = 1e-12
# The most work spent on judging one plan, in quick estimates (see Trials.draw_within).
_JUDGING_EFFORT = 40


@dataclass
class _Candidate:
    plan: Plan
    search_risk: float  # -log of the service level on the search's draws
    verdict: Trials | None = None


def reach_service_level(
    instance: Instance,
    options: Options,
    level: float | str,
    errors: dict[str, Any],
    seed: int,
    watch: Watch,
) -> Plan:
    target, noise, seed = all_checked(
        lambda: read_probability("service level", level),
        lambda: Noise(instance, **errors),
        lambda: read_number("seed", SEED, seed),
    )
    return _Search(instance, options, target, noise, seed, watch).run()


class _Search:
    def __init__(self, instance: Instance, options: Options, target: float, noise: Noise, seed: int, watch: Watch):
        self.instance, self.options, self.target, self.noise, self.watch = instance, options, target, noise, watch
        self.seed = seed
        self.solving_seconds = 0.0  # without the draws
        self.task = Task.of(instance, options)
        self.allowed = -math.log(max(target, 1e-9))
        # The reserve is sized for normal errors. Unstretched, even its least risk may be too much under heavy tails.
        self.surges = _surges(noise) * noise.stretch(self.allowed / len(noise.plant.period))
        self.candidates: dict[bytes, _Candidate] = {}

    def run(self) -> Plan:
        # The reserve's risk lies between one that was too tight (no plan, or safe enough) and one too loose.
        risk, tight, loose = self.allowed, 0.0, math.inf
        for _ in range(_MOST_SOLVES):
            try:
                candidate = self.solve(risk)
            except (StoppedError, KeyboardInterrupt):
                if not self.candidates:
                    raise
                break
            safe = candidate is None or self.passes(candidate)
            tight, loose = (risk, loose) if safe else (tight, risk)
            # Aim at the target, as if the simulated risk were in proportion to the reserve's.
            factor = self.allowed / max(candidate.search_risk, self.allowed / 8) if candidate else 16
            if (candidate and safe and factor < 1.1) or loose < 1.1 * tight or not self.watch.remaining:
                break
            risk *= max(factor, 1.1) if safe else np.clip(factor, 1e-3, 0.8)
            if not tight < risk < loose:
                risk = math.sqrt(tight * loose)
            if risk < _LEAST_RISK or tight > self.surges[:, 0].size:  # beyond that, the reserve is already nothing
                break
        if not self.candidates:
            self.remember(plan_or_reason(self.instance, self.options, Formulation(self.task), self.watch))
        return self.choose()

    def solve(self, risk: float) -> _Candidate | None:
        task = replace(self.task, reserve=Reserve(self.surges, risk, pooled=not is_large(self.task.plant)))
        started = self.watch.seconds
        plan = best_plan(self.instance, replace(self.options, added_constraints=True), Formulation(task), self.watch)
        self.solving_seconds += self.watch.seconds - started
        return None if plan is None else self.remember(plan)

    def remember(self, plan: Plan) -> _Candidate:
        key = plan.data["hours"].values.tobytes()
        if key not in self.candidates:
            # Every plan meets the same draws, so that their differences are not noise.
            trials = Trials(dispatchers_for(plan), self.noise, np.random.default_rng([self.seed, 1]))
            trials.draw_within(math.ceil(np.clip(200 / (1 - self.target), 20_000, 1e6)), effort=3)
            self.candidates[key] = _Candidate(plan, -math.log((trials.met + 0.5) / (trials.samples + 0.5)))
        return self.candidates[key]

    def passes(self, candidate: _Candidate) -> bool:
        return candidate.search_risk <= self.allowed and self.judge(candidate).interval()[0] >= self.target

    def judge(self, candidate: _Candidate) -> Trials:
        """Draw until the interval leaves the target behind, on draws that no other plan or search has seen."""
        if candidate.verdict is None:
            position = next(n for n, known in enumerate(self.candidates.values()) if known is candidate)
            rng = np.random.default_rng([self.seed, 2, position])
            candidate.verdict = trials = Trials(dispatchers_for(candidate.plan), self.noise, rng)
            # However large the plant, allow the draws that a flawless plan needs to show it.
            needed = math.ceil(min(8 / (1 - self.target), 1e8))
            trials.draw_within(QUICK_SAMPLES, effort=1)
            while self.watch.remaining:
                # Looking again and again would find luck at 95%, so stopping early takes 99.9%.
                low, high = trials.interval(0.999)
                if low >= self.target or high < self.target:
                    break
                if trials.samples >= needed and trials.effort > _JUDGING_EFFORT:
                    break
                trials.draw(min(trials.samples, max(int(1e7 // self.noise.plant.demand.size), 100)))
        return candidate.verdict

    def choose(self) -> Plan:
        by_cost = sorted(self.candidates.values(), key=lambda candidate: candidate.plan.forecast_cost)
        reached = next((candidate for candidate in by_cost if self.passes(candidate)), None)
        chosen = reached or min(by_cost, key=lambda candidate: candidate.search_risk)
        verdict = self.judge(chosen)
        is_reached = verdict.interval()[0] >= self.target
        risk = {**verdict.to_dict(), "seed": self.seed, "target": self.target, "reached": is_reached}
        plan = replace(chosen.plan, risk=risk, seconds=self.solving_seconds)
        if not self.watch.remaining:
            return replace(plan, status="interrupted" if self.watch.interrupted else "time_limit")
        if not is_reached:
            raise NoPlanError(
                f"No plan was found that reaches a service level of {100 * self.target:g}%. The best found has "
                f"{risk['service_level']:.2%} (95% interval {risk['low']:.2%} to {risk['high']:.2%}), at a forecast "
                f"cost of {plan.forecast_cost:,.0f}. Ask for less, or ease the plant's limits.",
                best_plan=plan,
            )
        return plan


def _surges(noise: Noise) -> np.ndarray:
    """For each bottleneck, the likeliest errors that raise its hours by one standard deviation.

    A bottleneck is a group of technologies, with the items that no other can make.
    """
    plant = noise.plant
    can_make = plant.rate[:, :, 0] > 0
    groups = np.unique(np.vstack([can_make, np.ones(can_make.shape[1], dtype=bool)]), axis=0)
    members = np.unique([~(can_make & ~group).any(axis=1) & can_make.any(axis=1) for group in groups], axis=0)
    load = quickest_load(plant) * (most_bought_in(plant) < plant.demand + 8 * plant.deviation)
    members = members[np.argsort(-(members @ (load * plant.deviation).sum(axis=1)))][:_MOST_BOTTLENECKS]

    surges = []
    for member in members[members.any(axis=1)] if members.any() else members:
        pull = noise.correlation.factor.T @ (member[:, None] * load * plant.deviation)
        length = np.linalg.norm(pull, axis=0)
        # No credit is taken for errors that offset others: their items may be on other machines.
        surges.append(
            plant.deviation * np.maximum(noise.correlation.factor @ (pull / np.where(length > 0, length, 1)), 0)
        )
    return np.array(surges)
