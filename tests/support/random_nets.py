"""Seeded random nets, and their PNML in each dialect."""

from collections import Counter
from fractions import Fraction
from random import Random
from xml.sax.saxutils import escape, quoteattr

from support.token_game import NUMBERS, OPERATORS, STRINGS, Net, Transition, Variable

_NAMES = ("a", "a", "Final", "exists", "1st", "x y", "x_y", "<b>", "é", "token", "U", "did")


def random_net(seed, *, data):
    random = Random(seed)
    places, steps = ["p0", "p1"], [(["p0"], ["p1"])]
    # Refining a step keeps the net sound. The changes after that may not.
    for _ in range(random.randint(1, 4)):
        before, after = steps[number := random.randrange(len(steps))]
        a, b = f"p{len(places)}", f"p{len(places) + 1}"
        many = [a] * random.randint(2, 4)
        steps[number : number + 1] = random.choice(
            [
                [(before, [a]), ([a], after)],
                [(before, after), (before, after)],
                [(before, [a]), ([a], [a]), ([a], after)],
                [(before, [a, b]), ([a, b], after)],
                [(before, many), ([a], [b]), ([b] * len(many), after)],
            ]
        )
        places += [each for each in (a, b) if any(each in side for step in steps for side in step)]
    transitions = {
        f"t{number}": Transition(
            [(kind, *arc) for kind, side in zip(("in", "out"), step, strict=True) for arc in Counter(side).items()]
        )
        for number, step in enumerate(steps)
    }
    for _ in range(random.choice([0, 0, 0, 1] if data else [0, 1, 2, 3, 4])):
        kind = random.choice(["in", "out", "out", "inhibitor", "reset", "read"])
        random.choice(list(transitions.values())).arcs.append(
            (kind, random.choice(places), random.choice([1, 1, 2, 5]))
        )
    cases = 1 if data else random.choice([1, 1, 2])
    variables = _variables(random) if data else {}
    for transition in transitions.values() if data else ():
        mentioned = set()
        transition.guard = _guard(random, variables, mentioned, 2) if random.random() < 0.6 else None
        transition.writes = [name for name in variables if name in mentioned or random.random() < 0.2]
    return Net(places, Counter(p0=cases), Counter(p1=cases), transitions, variables)


def _variables(random):
    first = random.choice(["Real", "Real", "Integer", "Integer", "String", "Boolean"])
    variables = {}
    for name, kind in (("x", first), ("y", random.choice([first, first, "Real", "Integer", "Boolean"]))):
        usual, other = {"String": ("", "a b"), "Boolean": (False, True)}.get(kind, (Fraction(0), Fraction(1)))
        variables[name] = variable = Variable(kind, random.choice([usual, usual, other]))
        if kind in ("Real", "Integer") and random.random() < 0.6:
            variable.least, variable.most = random.choice(NUMBERS[:3]), random.choice([*NUMBERS[2:], None])
    return variables


def _guard(random, variables, written, depth):
    if depth and random.random() < 0.4:
        connective = random.choice(["&&", "||", "||", "!"])
        return (connective, *(_guard(random, variables, written, depth - 1) for _ in connective))

    def access(name):
        written.update([name] * (is_written := random.random() < 0.4))
        return ("w" if is_written else "r", name)

    def is_discrete(each):
        return each.type == "Integer" and None in (each.least, each.most)

    variable = variables[name := random.choice(list(variables))]
    constants = {"String": STRINGS, "Boolean": (False, True)}.get(variable.type, NUMBERS)
    operators, other = list(OPERATORS) if constants is NUMBERS else ["==", "!="], random.choice(constants)
    if random.random() < 0.4:
        # Integers with no range may be ordered against nothing but constants.
        strict = constants is not NUMBERS or any(map(is_discrete, variables.values()))
        types = [variable.type] if strict else ["Real", "Integer"]
        other = access(random.choice([each for each in variables if variables[each].type in types]))
        operators = ["==", "!="] if strict and variable.type != "Real" else operators
    return (random.choice(operators), *random.sample([access(name), other], 2))


def pnml(net, seed):
    random = Random(seed)
    suffixed = random.random() < 0.5

    def text(tag, content):
        return f"<{tag}><text>{escape(str(content))}</text></{tag}>"

    def marking(tag, tokens):
        return (f'<{tag} tokens="{tokens}"/>' if suffixed else text(tag, tokens)) * bool(tokens)

    parts = [
        f'<place id="{place}">{text("name", random.choice(_NAMES))}'
        f"{marking('initialMarking', net.initial[place])}{marking('finalMarking', net.final[place])}</place>"
        for place in net.places
    ]
    for name, transition in net.transitions.items():
        guard = f" guard={quoteattr(_spelt(transition.guard, suffixed))}" if transition.guard else ""
        unmentioned = (each for each in transition.writes if not suffixed or f"{each}_w" not in guard)
        writes = "".join(f"<writeVariable>{each}</writeVariable>" for each in unmentioned)
        parts.append(f'<transition id="{name}"{guard}>{text("name", random.choice(_NAMES))}{writes}</transition>')
        for kind, place, weight in transition.arcs:
            if random.random() < 0.1:
                parts.append(f'<page><referencePlace id="r{len(parts)}" ref="{place}"/></page>')
                place = f"r{len(parts) - 1}"
            source, target = (name, place) if kind == "out" else (place, name)
            labels = text(random.choice(["name", "inscription"]), weight)
            labels += text("arctype", kind) * (kind not in ("in", "out"))
            parts.append(f'<arc id="a" source="{source}" target="{target}">{labels}</arc>')
    random.shuffle(parts)
    declarations = []
    for name, variable in net.variables.items():
        kind = variable.type if suffixed else f"java.lang.{variable.type.replace('Real', 'Double')}"
        given = {"minValue": variable.least, "maxValue": variable.most, "initialValue": variable.initial or None}
        attributes = (
            f"{key}={quoteattr(_spelt(value, suffixed))}" for key, value in given.items() if value is not None
        )
        declarations.append(f'<variable type="{kind}" {" ".join(attributes)}><name>{name}</name></variable>')
    return "\n".join(["<pnml><net><page>", *parts, "</page><variables>", *declarations, "</variables></net></pnml>"])


def _spelt(part, suffixed):
    match part:
        case ("r" | "w" as mode, name):
            return f"{name}_{mode}" if suffixed else name + "'" * (mode == "w")
        case ("!", inner):
            return f"!{_spelt(inner, suffixed)}"
        case (operator, left, right):
            return f"({_spelt(left, suffixed)} {operator} {_spelt(right, suffixed)})"
        case bool():
            return str(part) if suffixed else str(part).lower()
    return f'"{part}"' if isinstance(part, str) else str(float(part))
