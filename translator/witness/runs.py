"""A run of a spec as written: actions, service answers and whole databases."""

from dataclasses import dataclass
from typing import NamedTuple

from dcds2smv.translator.semantics.database import Database, Fact, Row, Value, show_applied, show_value


class ServiceCall(NamedTuple):
    service: str
    arguments: Row
    result: Value

    def __str__(self) -> str:
        return f"{show_applied(self.service, self.arguments)} = {show_value(self.result)}"


@dataclass(frozen=True)
class Step:
    """A step and the database after it. The first step of a run has no action.

    A constant is a string, and so is a number. Any other value is an integer that names it throughout the run.
    `bindings` are the values that quantified variables take in this state, and `notes` say what is true or false here.
    """

    action: str | None
    arguments: Row
    calls: tuple[ServiceCall, ...]
    facts: Database
    added: tuple[Fact, ...] = ()
    removed: tuple[Fact, ...] = ()
    bindings: tuple[tuple[str, Value], ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def database(self) -> dict[str, list[Row]]:
        """The rows of each relation that has any."""
        return {relation: list(self.facts.rows(relation)) for relation in self.facts.tables}


@dataclass(frozen=True)
class Witness:
    """A run. `loop` is the earlier step that the last one repeats, up to renaming, apart from the `drifting` data.

    `stuck` says that no step can follow the last. `shortest` is false where a shortest run is promised, but making
    sure of that was given up. A loop `up_to_order` comes back with other numbers, which stand in the same order.
    """

    steps: tuple[Step, ...]
    loop: int | None = None
    stuck: bool = False
    drifting: tuple[str, ...] = ()
    shortest: bool = True
    up_to_order: bool = False

    def __repr__(self) -> str:
        """Shows the actions alone, since the databases can be huge."""
        actions = ", ".join(show_applied(step.action, step.arguments) for step in self.steps if step.action)
        ending = "; stuck" if self.stuck else "" if self.loop is None else f"; back at step {self.loop}"
        return f"<Witness: {actions or 'the initial database'}{ending}>"
