"""The sources of an item's units, as positions along one axis of an array."""

import numpy as np

from capexp.plant.arrays import Arrays


class Sources:
    """Each technology's regular hours, then each one's overtime, then buying in, then a shortage."""

    def __init__(self, plant: Arrays) -> None:
        items, technologies, periods = plant.shape
        self.regular = slice(0, technologies)
        self.overtime = slice(technologies, 2 * technologies)
        self.made = slice(0, 2 * technologies)  # the two together: the sources that take hours
        self.bought_in = 2 * technologies
        self.shortage = 2 * technologies + 1
        self.count = 2 * technologies + 2
        self.kinds: tuple[slice | int, ...] = (self.regular, self.overtime, self.bought_in, self.shortage)
        # By source. One that has no hours has no technology, and 0 stands in.
        self.has_hours = np.arange(self.count) < self.bought_in
        self.is_overtime = self.has_hours & (np.arange(self.count) >= technologies)
        self.technology = np.arange(self.count) % technologies * self.has_hours
        self._shape = items, self.count, periods

    def table(
        self,
        regular: np.ndarray | float = 0,
        overtime: np.ndarray | float = 0,
        bought_in: np.ndarray | float = 0,
        shortage: np.ndarray | float = 0,
    ) -> np.ndarray:
        """By item, source and period, from two parts by item, technology and period, and two by item and period."""
        table = np.empty(self._shape)
        table[:, self.regular], table[:, self.overtime] = regular, overtime
        table[:, self.bought_in], table[:, self.shortage] = bought_in, shortage
        return table

    def by_item(
        self, regular: np.ndarray, overtime: np.ndarray, bought_in: np.ndarray, shortage: np.ndarray
    ) -> np.ndarray:
        """By item and source, from two parts by item and technology, and two by item."""
        return np.column_stack([regular, overtime, bought_in, shortage])

    def with_hours(self, regular: np.ndarray, overtime: np.ndarray) -> np.ndarray:
        """By source that has hours, from two parts by technology. The period comes last in all three."""
        return np.concatenate([regular, overtime], axis=-2)


def steps_of(plant: Arrays) -> tuple[np.ndarray, np.ndarray]:
    """The steps that the items go through: for each, its item, and by source whether that source can do the step.

    An item has one step in each centre in which it has a rate. Buying in and a shortage stand in for all of its
    steps at once. An item that no technology makes has one step, which only they can do.
    """
    needs_a_step = plant.passes_through.copy()
    needs_a_step[~needs_a_step.any(axis=1), 0] = True
    item, centre = np.nonzero(needs_a_step)
    in_its_centre, always = plant.in_centre[centre], np.ones(len(item), dtype=bool)
    return item, Sources(plant).by_item(in_its_centre, in_its_centre, always, always)
