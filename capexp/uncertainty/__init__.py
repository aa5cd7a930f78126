"""Uncertainty sets: the forecast errors that a plan must withstand."""

from capexp.uncertainty.base import Period, UncertaintySet
from capexp.uncertainty.box import Box
from capexp.uncertainty.budget import Budget
from capexp.uncertainty.ellipsoid import Ellipsoid
from capexp.uncertainty.scenarios import Scenarios

__all__ = ["Box", "Budget", "Ellipsoid", "Period", "Scenarios", "UncertaintySet"]
