"""What is compared with what, and the ratio that it should stay under."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.bars import Bar, Fits, NearBest, Ratio, Scaling
from benchmarks.families import HELPDESK, LOCKS, PHILOSOPHERS, PROCUREMENT, Family, Model
from benchmarks.measure import Job
from benchmarks.tools import BUILTIN, DEFAULT, EXPORT, IMPORTS, NUSMV, RUMUR, SYMBOLIC, THROUGH_NUSMV, Tool

CONFORMANCE = Path(__file__).resolve().parents[1] / "tests" / "conformance"

TEN_LINES = """\
relation Loan(book, reader), Shelf(book);
fresh service cardNumber();
key Loan(book);
init Shelf('Emma'), Shelf('Ulysses');

action Lend(b) when Shelf(b) { keep *; del Shelf(b); add Loan(b, cardNumber()); }
action Return(b) when Loan(b, _) { keep *; del Loan(b, _); add Shelf(b); }

property one_place: AG forall b. Shelf(b) -> !Loan(b, _);
property can_return: AG forall b. Loan(b, _) -> EF Shelf(b);
"""


@dataclass(frozen=True)
class Row:
    key: str
    bar: Bar

    def matches(self, selector: str) -> bool:
        """Whole words only, so that helpdesk-1 does not select helpdesk-10."""
        return f"-{selector}-" in f"-{self.key}-"


def rows(quick: bool) -> list[Row]:
    return [*_family_rows(quick), *_start_up_rows(), *_scaling_rows(quick)]


def _family_rows(quick: bool) -> Iterator[Row]:
    def job(family: Family, size: int, tool: Tool) -> Job:
        return Job(family.model(2 if quick else size), tool)

    def ratio(key: str, family: Family, size: int, ours: Tool, base: Tool, limit: float | None = None) -> Row:
        return Row(f"{family.name}-{size}-{key}", Ratio(job(family, size, ours), job(family, size, base), limit))

    # The named choices leave out those that cannot take the model, or would list billions of states.
    explicit = (BUILTIN, THROUGH_NUSMV)
    for family, size, peer, limit, named in (
        (PHILOSOPHERS, 12, RUMUR, 0.15, (BUILTIN, SYMBOLIC)),
        (PHILOSOPHERS, 20, NUSMV, 0.6, (SYMBOLIC,)),
        (PROCUREMENT, 5, RUMUR, 0.8, explicit),
        (HELPDESK, 7, RUMUR, 0.3, explicit),
        (LOCKS, 40, RUMUR, 0.7, (*explicit, SYMBOLIC)),
    ):
        yield ratio("default", family, size, DEFAULT, peer, limit)
        rivals = tuple(job(family, size, tool) for tool in named)
        yield Row(f"{family.name}-{size}-choice", NearBest(job(family, size, DEFAULT), rivals))
    yield Row("philosophers-30-memory", Fits(job(PHILOSOPHERS, 30, DEFAULT), 2))
    yield Row("philosophers-30-choice", NearBest(job(PHILOSOPHERS, 30, DEFAULT), (job(PHILOSOPHERS, 30, SYMBOLIC),)))
    yield Row("helpdesk-10-memory", Fits(job(HELPDESK, 10, DEFAULT), 2))
    yield ratio("nusmv", HELPDESK, 5, THROUGH_NUSMV, NUSMV, 0.2)
    yield ratio("builtin", PHILOSOPHERS, 12, BUILTIN, RUMUR, 1.5)
    # A small model by hand costs NuSMV less than Python's start-up; the loss belongs in the table.
    yield ratio("by-hand", PHILOSOPHERS, 12, DEFAULT, NUSMV)


def _start_up_rows() -> Iterator[Row]:
    small = Model("a ten-line spec", TEN_LINES)
    yield Row("export", Ratio(Job(small, EXPORT), Job(small, IMPORTS), 3))
    travel, empty = _conformance_case("paper", "travel_request"), _conformance_case("pitfalls", "one_empty_state")
    yield Row("travel-default", Ratio(Job(travel, DEFAULT), Job(empty, DEFAULT), 3))


def _scaling_rows(quick: bool) -> Iterator[Row]:
    # These have 8 and 9 times the states.
    pairs = [(HELPDESK, 8, 10), (PHILOSOPHERS, 10, 12)]
    for family, few, many in [(HELPDESK, 2, 4), (PHILOSOPHERS, 2, 4)] if quick else pairs:
        yield from _scaling(family, few, many)


def _scaling(family: Family, few: int, many: int) -> Iterator[Row]:
    start_up, small, large = (Job(family.model(size), BUILTIN) for size in (1, few, many))
    for cost in ("time", "memory"):
        for name, subtracted in (("gross", None), ("net", start_up)):
            yield Row(
                f"scaling-{family.name}-{few}to{many}-{cost}-{name}", Scaling(small, large, cost, subtracted, 1.5)
            )


def _conformance_case(group: str, name: str) -> Model:
    return Model(name, (CONFORMANCE / group / f"{name}.dcds").read_text(encoding="utf-8"))
