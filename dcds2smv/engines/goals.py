"""The log of one goal: all that the engines have said about a property."""

from dataclasses import dataclass, field
from typing import assert_never

from dcds2smv.engines.protocol import Decided, Declined, Explored, Finding, Obstacle
from dcds2smv.translator.abstraction.pipeline import Abstraction
from dcds2smv.translator.language.syntax import Property


@dataclass(eq=False)
class GoalLog:
    """A log that only grows, so that no finding can replace a verdict.

    `model` is the last complete one, and `fan_out` that of the search for it. `started` names the entries of the
    portfolio that have taken the goal, and `ended` those that are done with it.
    """

    statement: Property
    entries: list[tuple[str, Decided | Declined]] = field(default_factory=list)
    model: Abstraction | None = None
    fan_out: float = 1
    started: set[str] = field(default_factory=set)
    ended: set[str] = field(default_factory=set)
    is_open: bool = True

    @property
    def name(self) -> str:
        return self.statement.name

    def record(self, engine: str, finding: Finding) -> None:
        match finding:
            case Explored():
                self.model = finding.abstraction
                # A checker that was unsure of an earlier model must look at this one.
                self.started -= {each.checker for each in self.met(Obstacle.UNSURE)}
                self.ended &= self.started
            case Decided() | Declined():
                self.entries.append((engine, finding))
            case _:
                assert_never(finding)

    @property
    def verdicts(self) -> list[Decided]:
        return [finding for _, finding in self.entries if isinstance(finding, Decided)]

    @property
    def needs_verdict(self) -> bool:
        return self.is_open and not self.verdicts

    @property
    def holds(self) -> bool:
        return {each.holds for each in self.verdicts} == {True}

    @property
    def declined(self) -> dict[str, Declined]:
        """The last reason of each engine that gave one, in the order in which they first did."""
        return {engine: finding for engine, finding in self.entries if isinstance(finding, Declined)}

    def obstacle(self, engine: str) -> Obstacle | None:
        return why.obstacle if (why := self.declined.get(engine)) else None

    def met(self, obstacle: Obstacle) -> list[Declined]:
        return [
            finding for _, finding in self.entries if isinstance(finding, Declined) and finding.obstacle is obstacle
        ]

    @property
    def is_disputed(self) -> bool:
        return len({each.holds for each in self.verdicts}) > 1
