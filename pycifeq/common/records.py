"""Subjects as bare arrays: what validated input and the simulations both hand to the numeric core."""

from dataclasses import dataclass

import numpy as np

from pycifeq.common.arrays import Bools, Floats, Ints

CENSORED, CAUSE, COMPETING = 0, 1, 2


@dataclass(frozen=True)
class Records:
    """One element a subject, in order of time. A subject is at risk on (entry, time].

    `status` is 0 for censored and counts the causes from 1; `group` and `stratum` count from 0.
    Without `entry`, subjects are at risk from before time 0.
    """

    time: Floats
    status: Ints
    group: Ints
    entry: Floats | None = None
    stratum: Ints | None = None

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: Ints | Bools) -> "Records":
        return Records(
            self.time[rows],
            self.status[rows],
            self.group[rows],
            None if self.entry is None else self.entry[rows],
            None if self.stratum is None else self.stratum[rows],
        )

    def by_time(self) -> "Records":
        return self.take(np.argsort(self.time))

    def canonical(self) -> "Records":
        """An order that the order of the user's rows cannot affect, for drawing random numbers."""
        entry = () if self.entry is None else (self.entry,)
        return self.take(np.lexsort((self.group, *entry, self.status, self.time)))

    def last_time(self, members: Bools) -> Floats:
        """The last observed time among the members, for each row of a batch."""
        last: Floats = self.time[::-1][np.argmax(members[..., ::-1], axis=-1)]
        return last

    def shared_follow_up(self, first: Bools) -> Floats:
        """The earlier of the two groups' last observed times, where `first` marks one group."""
        return np.minimum(self.last_time(first), self.last_time(~first))
