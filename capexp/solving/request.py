"""A plan asked for in plain values, as the command line and a sweep's points give them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from capexp.errors import InputError
from capexp.given_plans.given_plan import fixed_for
from capexp.messages import Message, joined, option
from capexp.plans.options import Options, Settings, check_options
from capexp.plans.plan import Plan
from capexp.plant.instance import Instance
from capexp.schema.arguments import all_checked, one_of, read_number, read_probability
from capexp.schema.findings import Findings
from capexp.simulation.noise import SEED, Noise
from capexp.simulation.risk import with_risk
from capexp.solvers.monitor import Progress
from capexp.solving.solve import solve
from capexp.uncertainty import UncertaintySet
from capexp.uncertainty.base import BUILT_IN
from capexp.uncertainty.gamma import Gamma


@dataclass(frozen=True)
class Request(Settings):
    """The options of `capexp run`, under the same names: the settings, the protection and the forecast errors."""

    set: str | None = None
    gamma: Gamma | None = None
    confidence: float | str | None = None
    budget: float | None = None
    scenarios: Any = None
    correlation: Any = None
    persistence: float | None = None
    tails: float | str | None = None
    service_level: float | str | None = None
    seed: int = 0
    fix: Any = None
    fix_until: Any = None

    def check(self, instance: Instance) -> Options:
        """Raise one InputError with every problem; solve nothing."""
        uncertainty, fix, findings = None, None, Findings()
        with findings.collecting():
            uncertainty = self.uncertainty()
        with findings.collecting():
            fix = fixed_for(instance, self.fix, self.fix_until)
        with findings.collecting():
            options, *_ = all_checked(
                lambda: check_options(instance, uncertainty, **self.settings(), fix=fix),
                lambda: self.errors(instance),
                lambda: read_number("seed", SEED, self.seed),
                lambda: self.service_level is None or read_probability("service level", self.service_level),
            )
        findings.raise_problems()
        return options

    def solve(self, instance: Instance, progress: Callable[[Progress], None] | None = None) -> Plan:
        """The plan, without the quick simulation that `with_risk` adds."""
        options = self.check(instance)
        noise = {"correlation": self.correlation, "persistence": self.persistence, "tails": self.tails}
        target = {} if self.service_level is None else {"service_level": self.service_level, "seed": self.seed, **noise}
        return solve(instance, options.uncertainty, **self.settings(), fix=options.fix, **target, progress=progress)

    def with_risk(self, plan: Plan) -> Plan:
        """The plan with its service level, under the forecast errors that were asked for."""
        return with_risk(plan, self.correlation, self.persistence, self.seed, self.tails)

    def errors(self, instance: Instance) -> Noise:
        """The forecast errors that a service level is judged under."""
        return Noise(instance, self.correlation, self.persistence, self.tails)

    @property
    def set_name(self) -> str | None:
        """The set that was named, or else the one that the other options imply."""
        if self.set is not None:
            return one_of("set", self.set, BUILT_IN)
        if self.scenarios is not None:
            return "scenarios"
        if self.budget is not None:
            return "budget"
        return None if self.gamma is None and self.confidence is None else "box"

    def uncertainty(self) -> UncertaintySet | None:
        """The set, or an InputError if the options contradict each other."""
        problems = list(self._contradictions())
        if problems:
            raise InputError(*problems)
        return None if self.set_name is None else BUILT_IN[self.set_name]._of(vars(self))

    def _contradictions(self) -> Iterator[Message]:
        if self.service_level is not None:
            for name in ("set", "gamma", "confidence", "budget", "scenarios", "rule"):
                if getattr(self, name) is not None:
                    text = (
                        option("service_level") + " chooses the protection itself, so " + option(name) + " has no part."
                    )
                    yield Message(text, "Leave one out.")
            return
        chosen = self.set_name
        sizes = [option(name) for name in ("gamma", "confidence") if getattr(self, name) is not None]
        if len(sizes) == 2:
            yield Message(joined(" and ", sizes) + " both set how far demand may stray.", "Give one of them.")
        if chosen is None:
            return
        takes = BUILT_IN[chosen]._arguments
        if sizes and "gamma" not in takes:
            yield Message(
                sizes[0] + f" has no part in the {chosen} set, which takes its demands from the table.", "Leave it out."
            )
        if not sizes and "gamma" in takes:
            yield Message(
                f"The {chosen} set needs a size.",
                "Add " + option("gamma", 2.58) + " or " + option("confidence", "99%") + ".",
            )
        for name, example in (("budget", 1.5), ("scenarios", "FILE")):
            if name in takes and getattr(self, name) is None:
                yield Message(f"The {chosen} set needs " + option(name) + ".", "Add " + option(name, example) + ".")
            if name not in takes and getattr(self, name) is not None:
                yield Message(
                    option(name) + f" has no part in the {chosen} set.",
                    "Use " + option("set", name) + ", or leave it out.",
                )
