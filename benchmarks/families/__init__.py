"""Systems that scale with a size, each in three languages.

Every version asks the same two questions in the same order: safety first, then whether something stays reachable.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

from benchmarks.families import helpdesk, locks, philosophers, procurement

LANGUAGES = ("dcds", "murphi", "smv")


@dataclass(frozen=True)
class Model:
    """One system. Only a member of a family has versions for the peers."""

    name: str
    dcds: str
    murphi: str = ""
    smv: str = ""
    expected: tuple[str, ...] = ()
    can_be_counted: bool = True


@dataclass(frozen=True)
class Family:
    name: str
    dcds: Callable[[int], str]
    murphi: Callable[[int], str]
    smv: Callable[[int], str]
    expected: tuple[str, str]
    largest_counted: float = inf

    def model(self, size: int) -> Model:
        texts = self.dcds(size), self.murphi(size), self.smv(size)
        return Model(f"{self.name} {size}", *texts, self.expected, size <= self.largest_counted)


HELPDESK = Family("helpdesk", helpdesk.dcds, helpdesk.murphi, helpdesk.smv, ("holds", "holds"))
PHILOSOPHERS = Family("philosophers", philosophers.dcds, philosophers.murphi, philosophers.smv, ("holds", "fails"), 12)
PROCUREMENT = Family("procurement", procurement.dcds, procurement.murphi, procurement.smv, ("holds", "fails"))
LOCKS = Family("locks", locks.dcds, locks.murphi, locks.smv, ("holds", "holds"))
FAMILIES = (HELPDESK, LOCKS, PHILOSOPHERS, PROCUREMENT)
