"""All the budgets of a check, in one object."""

from dataclasses import dataclass, field

from dcds2smv.translator.limits import Limits

# A unit of work is about one transition of the explorer. Time is converted at this rate where work cannot be counted.
WORK_PER_SECOND = 200_000


@dataclass(frozen=True)
class Budgets:
    """The user's `limits` on states, values, time and memory, and our own, in units of work unless named otherwise."""

    limits: Limits = field(default_factory=Limits)

    # The explorer has the first round alone. Each later one is an eighth of all before it, within these bounds.
    first_round: int = 40_000
    shortest_round: int = 5_000
    longest_round: int = 50_000
    # The jobs of one engine that may run at a time, explorations apart.
    jobs_at_once: int = 4
    # The head start of an explorer that has not given up: on a proof that would make it needless, and on all else.
    before_a_proof: int = 250_000
    before_the_rest: int = 2_000_000
    before_larger_scopes: int = 600_000

    # A small system is explored as it is, since that reads better. A larger one is checked in part now and then.
    small_system: int = 8_000
    first_partial_check: int = 32_000
    last_restart: int = 600_000

    scope_sizes: tuple[int, ...] = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32)
    least_walk_scope: int = 3
    small_scopes: int = 12_000
    larger_scopes: int = 200_000
    guided_search: int = 200_000
    longest_search: int = 3_000_000
    shortening: int = 100_000

    # For each property, in guesses at a clause.
    guesses: int = 120
    guesses_with_hints: int = 150
    guesses_for_a_warning: int = 4

    # The terms that a symbolic model may expand to: beside the explorer, and when nothing else is left.
    quick_expansion: int = 600_000
    full_expansion: int = 10_000_000
    # A checker counts no work. After its turn the next one starts too, and a symbolic one is given up in the end.
    checker_turn_seconds: float = 2
    # Verdicts and warnings share one session of NuSMV, which reads a model slowly, unless that takes longer.
    shared_session_seconds: float = 30
    symbolic_seconds: float = 1800
    symbolic_seconds_with_max_states: float = 60

    # Warnings get this much, and half as much as all verdicts took.
    warnings: int = 300_000
    warning_seconds: float = 3
    note_seconds: float = 1
