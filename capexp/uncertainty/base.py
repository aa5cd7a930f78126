"""What every uncertainty set must answer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, ClassVar

import cvxpy as cp
import numpy as np

from capexp.errors import InputError
from capexp.plant.arrays import Arrays
from capexp.plant.instance import Instance
from capexp.schema.findings import first_few

WorstCase = tuple[cp.Expression, list[cp.Constraint]]

# The sets that `--set` and plan files know, by name. A class enters itself: `class Box(GammaSet, built_in="box")`.
BUILT_IN: dict[str, type["UncertaintySet"]] = {}

# What a class says of its own set, and so must not pass on to a subclass with another worst case.
_TRUE_OF_ONE_SET = ("_worst_errors", "_error_range", "errors_can_be_zeroed", "describe", "_protects", "_advice")


@dataclass(frozen=True, eq=False)
class Period:
    """One period, as a set sees it. Arrays follow the order of `items`."""

    index: int
    label: Any
    items: Sequence[str]
    forecast: np.ndarray
    _deviation: np.ndarray = field(repr=False)

    @property
    def deviation(self) -> np.ndarray:
        """The standard deviation of each item's forecast error."""
        require_deviations(self.items, self._deviation, "This uncertainty set")
        return self._deviation


def periods_of(plant: Arrays) -> list[Period]:
    """The plant's periods, as a set sees them."""
    return [
        Period(t, label, plant.item, plant.demand[:, t], plant.deviation[:, t]) for t, label in enumerate(plant.period)
    ]


def require_deviations(items: Sequence[str], deviation: np.ndarray, needed_by: str) -> None:
    """Refuse to go on if some item has no deviation."""
    missing = list(compress(items, np.isnan(deviation).reshape(len(items), -1).any(axis=1)))
    if missing:
        raise InputError(
            f"{needed_by} needs a deviation for every item, but none is given for {first_few(missing, 20)}.",
            fix='Add one to each, such as deviation = "15%", or 0 if its demand is certain.',
        )


class UncertaintySet(ABC):
    """The forecast errors (demand less forecast, in units) that may occur in each period.

    A subclass needs only `worst_case`. The set must be convex, bounded and not empty.
    """

    #: Declare True if any one item's error can be put to zero without leaving the set. It makes models
    #: smaller, and lets the cumulative rule be the paper's P2. False is always safe.
    errors_can_be_zeroed: bool = False

    #: The rule that goes with this set when none is asked for.
    default_rule: ClassVar[str] = "adaptive"

    # For a built-in set: the options of `capexp run` that it takes, as arguments of the same names.
    _arguments: tuple[str, ...] = ()

    @abstractmethod
    def worst_case(self, weights: cp.Expression, period: Period) -> WorstCase:
        """The largest value of `weights @ errors` over the set, for each row of `weights` (rows × items).

        Returns a convex expression with one entry per row, and the constraints on any variables that it
        introduces. Those variables are minimised over, as in a dual problem.
        """

    def describe(self) -> str:
        """What the set protects against, to follow the words "Protects against"."""
        return f"any demand in {type(self).__name__}"

    def _protects(self) -> bool:
        """False if the set was asked to hold the forecast alone."""
        return True

    def _advice(self, rule: str) -> str | None:
        """A sentence for someone who planned with this set and rule."""
        return None

    def _assumed_correlation(self) -> Any:
        """The correlation between items that the set was made for, if it says: a simulation starts from it."""
        return None

    def _to_dict(self) -> dict[str, Any]:
        """The set as a plan file keeps it. Of a user's own, that is its description but not its code."""
        for name, kind in BUILT_IN.items():
            if type(self) is kind:
                return {"set": name, **self._saved()}
        return {"set": "custom", "name": type(self).__name__, "description": self.describe()}

    def _saved(self) -> dict[str, Any]:
        """A built-in set's values, by option. A confidence is not among them, as it has become a gamma."""
        return {name: getattr(self, name) for name in self._arguments if hasattr(self, name)}

    @classmethod
    def _of(cls, options: Mapping[str, Any]) -> "UncertaintySet":
        """A built-in set from the options that it takes, among any others."""
        return cls(**{name: options[name] for name in cls._arguments if name in options})

    @classmethod
    def _from_saved(cls, saved: Mapping[str, Any], plant: Arrays) -> "UncertaintySet":
        """The reverse of `_saved`."""
        return cls._of(saved)

    def _for_instance(self, instance: Instance) -> "UncertaintySet":
        """This set with its tables read and checked against the instance."""
        return self

    def _worst_errors(self, weights: np.ndarray, period: Period) -> np.ndarray:
        """For each row of numbers, the errors in the set at which `weights @ errors` is largest."""
        # The gradient of the worst case in its weights is the maximiser, and is the dual of pinning them.
        # Items are counted in their own units, so each weight is pinned as what it makes of a usual error of its item.
        usual = np.where(period._deviation > 0, period._deviation, np.where(period.forecast > 0, period.forecast, 1))
        middle = np.sqrt(usual.min() * usual.max())
        effects = weights * usual
        size = np.abs(effects).max(axis=1, keepdims=True)
        pinned = cp.Variable(weights.shape)
        pin = pinned == effects / np.where(size > 0, size, 1)
        worst, constraints = checked_worst_case(self, cp.multiply(pinned, middle / usual[None, :]), period)
        problem = cp.Problem(cp.Minimize(cp.sum(worst) / middle), [pin, *constraints])
        try:
            problem.solve(solver=cp.HIGHS if problem.is_lp() else cp.CLARABEL)
        except (cp.SolverError, cp.DCPError) as error:
            raise InputError(f"{type(self).__name__}.worst_case cannot be evaluated: {error}") from error
        if problem.status != cp.OPTIMAL:
            raise InputError(
                f"{type(self).__name__} has no finite worst case in period {period.label}.",
                fix="Bound every item's error from above and below, and leave at least one demand in the set.",
            )
        return -np.reshape(pin.dual_value, weights.shape) * usual

    def _error_range(self, period: Period) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest error of each item."""
        alone = np.eye(len(period.items))
        low, high = np.split(self._worst_errors(np.vstack([-alone, alone]), period), 2)
        return low.diagonal(), high.diagonal()

    def __init_subclass__(cls, built_in: str | None = None, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if built_in:
            BUILT_IN[built_in] = cls

        def depth(name: str) -> int:
            return next(n for n, ancestor in enumerate(cls.__mro__) if name in vars(ancestor))

        # A subclass that changes the worst case is another set: its parent's closed forms do not hold for it.
        for name in _TRUE_OF_ONE_SET:
            if depth("worst_case") < depth(name):
                setattr(cls, name, vars(UncertaintySet)[name])


def checked_worst_case(uncertainty: UncertaintySet, weights: cp.Expression, period: Period) -> WorstCase:
    """The set's worst case, or an error that tells its author what is wrong with it."""
    answer = uncertainty.worst_case(weights, period)
    place = f"{type(uncertainty).__name__}.worst_case"
    if not (isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[0], cp.Expression)):
        raise InputError(f"{place} returned {type(answer).__name__}.", fix="Return (expression, list of constraints).")
    worst, constraints = answer
    if worst.shape != weights.shape[:1]:
        raise InputError(
            f"{place} returned shape {worst.shape} for {weights.shape[0]} rows of weights.",
            fix="Return one entry per row.",
        )
    if not (worst.is_convex() and all(constraint.is_dcp() for constraint in constraints)):
        raise InputError(f"{place} is not convex by CVXPY's rules. A worst case is a maximum of linear functions.")
    return worst, list(constraints)


class SavedSet(UncertaintySet):
    """Stands for a user's own set in a plan read from a file, which keeps its description but not its code."""

    def __init__(self, name: str, description: str) -> None:
        self.name, self.description = name, description

    def worst_case(self, weights: cp.Expression, period: Period) -> WorstCase:
        """Always an error, as the code is gone."""
        raise InputError(f"A plan file does not hold the code of the set {self.name}.", fix="Pass the set itself.")

    def describe(self) -> str:
        """What the set said of itself when the plan was saved."""
        return self.description

    def _to_dict(self) -> dict[str, Any]:
        return super()._to_dict() | {"name": self.name}
