"""Writes a net as the text of a spec."""

from collections.abc import Iterable, Mapping
from pathlib import PurePath

from dcds2smv import templates
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.nets.bounds import token_bounds
from dcds2smv.translator.nets.data import Data
from dcds2smv.translator.nets.integers import integer_choices
from dcds2smv.translator.nets.legend import Legend
from dcds2smv.translator.nets.names import Names, labels
from dcds2smv.translator.nets.net import Net, Transition
from dcds2smv.translator.nets.places import OWN_NAMES, Count, Firing, Flag, Pile, Store, negated
from dcds2smv.translator.nets.problems import Problems, name_and_id

MAX_PILE_WEIGHT = 32
_LARGEST_COUNT = 10_000
_WIDTH = 90


def lower(net: Net, file_name: str, problems: Problems) -> tuple[str, Legend]:
    """Returns the spec's text and its legend. Raises `SpecError` with all problems, those from reading included."""
    choices = integer_choices(net, problems)
    relations = Names(OWN_NAMES)
    place_labels, transition_labels = labels(net.places.values()), labels(net.transitions.values())
    bounds = token_bounds(net)
    stores = {place: _store(relations.new(label, "p"), bounds.get(place)) for place, label in place_labels.items()}
    _refuse_heavy_arcs(net, stores, problems)
    problems.raise_any()
    data, action_names = Data(net, choices, relations), Names()
    actions = {action_names.new(transition_labels[each.id], "t"): each for each in net.transitions.values()}
    text = templates.render(
        "net.dcds.j2",
        net=net,
        file_name=PurePath(file_name).name,
        stores=stores,
        places_in={
            kind.__name__: [each for each in stores if isinstance(stores[each], kind)] for kind in (Flag, Count, Pile)
        },
        data=data,
        sampled=list(dict.fromkeys(data.relations[name] for (_, name), each in choices.items() if each.sample)),
        marking=[fact for each, store in stores.items() for fact in store.facts(net.places[each].initial)],
        sums=_sums(net, stores),
        actions=[(name, each, _firing(each, stores, data)) for name, each in actions.items()],
        final=[stores[each.id].exactly(each.final) for each in sorted(net.places.values(), key=lambda p: not p.final)],
        covers_final=[stores[each.id].at_least(each.final) for each in net.places.values() if each.final],
        joined=_joined,
        name_and_id=name_and_id,
        one_line=lambda text: printable(" ".join(text.split())),
    )
    return text, Legend(net, stores, data.relations, actions, place_labels | transition_labels)


def _store(relation: str, bound: int | None) -> Store:
    if bound is None or bound > _LARGEST_COUNT:
        return Pile(relation)
    return Flag(relation) if bound <= 1 else Count(relation, bound)


def _refuse_heavy_arcs(net: Net, stores: Mapping[str, Store], problems: Problems) -> None:
    for transition in net.transitions.values():
        for place, link in transition.links().items():
            if isinstance(stores[place], Pile) and max(link.takes, link.puts) > MAX_PILE_WEIGHT:
                message = (
                    f"the transition {name_and_id(transition.name, transition.id)} cannot be translated: the place "
                    f"{name_and_id(net.places[place].name, place)} has no known bound, so its arcs can weigh at most "
                    f"{MAX_PILE_WEIGHT}"
                )
                problems.add(transition.span, message)


def _firing(transition: Transition, stores: Mapping[str, Store], data: Data) -> Firing:
    firing, links = Firing(), transition.links()
    for place, link in links.items():
        firing.conditions += [stores[place].at_least(link.needs)] if link.needs else []
        firing.conditions += [negated(stores[place].at_least(link.below))] if link.below else []
        stores[place].change(link, firing)
    data.add_to(firing, transition)
    return firing


def _sums(net: Net, stores: Mapping[str, Store]) -> list[str]:
    """Returns the rows of Plus that some step can need."""
    largest: dict[int, int] = {}
    for transition in net.transitions.values():
        for place, link in transition.links().items():
            if isinstance(store := stores[place], Count) and (step := abs(link.gain)) and not link.resets:
                largest[step] = max(largest.get(step, step), store.bound)
    return [f"Plus({n - step}, {step}, {n})" for step in sorted(largest) for n in range(step, largest[step] + 1)]


def _joined(items: Iterable[str], separator: str, indent: int = 4) -> str:
    """Breaks lines only between items, since one may have a space inside a constant."""
    lines: list[list[str]] = [[]]
    for item in items:
        if lines[-1] and len(separator.join([*lines[-1], item])) > _WIDTH:
            lines.append([])
        lines[-1].append(item)
    return f"{separator.rstrip()}\n{' ' * indent}".join(map(separator.join, lines))
