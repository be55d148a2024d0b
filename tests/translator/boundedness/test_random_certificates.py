"""No certified spec grows, among random specs on the border of boundedness.

DCDS2SMV_BOUNDEDNESS_SPECS sets how many are tried.
"""

import os
import random
import re
from collections import Counter

from dcds2smv.translator.boundedness.analysis import (
    CAPACITIES,
    GR_ACYCLICITY,
    GR_PLUS_ACYCLICITY,
    ROW_COUNTING,
    WEAK_ACYCLICITY,
    analyze_boundedness,
)
from dcds2smv.translator.loading import load_text

ARITIES = {"A": 1, "B": 1, "C": 2, "Flag": 0, "Mode": 1}
SERVICES = """\
nondeterministic service n0();
nondeterministic service n1(x);
nondeterministic service n2(x, y);
fresh service id();
deterministic service d1(x);
deterministic service d2(x, y);
nondeterministic service pick() in {'a', 'b'};
deterministic service judge(x) in {'a', 'b'};
"""
CALLS = {"n0": 0, "n1": 1, "n2": 2, "id": 0, "d1": 1, "d2": 2, "pick": 0, "judge": 1}
CONSTANTS = ["'a'", "'b'"]


def random_spec(seed: int) -> str:
    return _Writer(random.Random(seed)).spec()


class _Writer:
    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        # Few relations and services in one spec make cycles likely.
        self.relations = rng.sample(["A", "B", "C"], rng.randint(1, 3))
        self.services = [rng.choice(["n0", "n1", "n2", "id", "d1"]), *rng.sample(list(CALLS), rng.randint(0, 2))]
        # Specs that keep nearly everything and edit it, that replace rows by rows, and that do anything.
        style = rng.choice(["updating", "updating", "replacing", "free"])
        self.updating, self.replacing = style == "updating", style == "replacing"
        # These start with no live value, where a quantifier says nothing about what is beneath it.
        self.hollow = not self.replacing and rng.random() < 0.2
        if self.hollow:
            self.relations, self.services = self.relations[:1], [rng.choice(["n0", "n1", "id"])]
        if self.replacing:
            self.services = ["n2", rng.choice(["n1", "n2", "id", "pick"])]

    def spec(self) -> str:
        facts = ["A('a')", "B('b')", "C('a', 'b')", "Flag()", "Mode('a')"]
        if self.hollow:
            facts = ["Flag()"]
        lines = ["relation A(x), B(x), C(x, y), Flag(), Mode(m);", SERVICES]
        lines += [f"init {fact};" for fact in facts if self.rng.random() < 0.9]
        if self.rng.random() < 0.15:
            lines.append(f"key C({self.rng.choice('xy')});")
        lines += [self.action(f"Act{i}") for i in range(1 if self.hollow else self.rng.randint(1, 3))]
        if self.hollow:
            # Only the call history can grow in a run that keeps coming back to an empty database.
            name = self.rng.choice(self.relations)
            row = ", ".join(["x", "_"][: ARITIES[name]])
            lines.append(f"action Ask() when {name}({row}) {{ keep Flag; {name}({row}) ~> Mode(d1(x)); }}")
            lines.append("action Clear() when Mode(_) { keep Flag; }")
        return "\n".join(lines) + "\n"

    def atom(self, terms: list[str]) -> str:
        """An atom that has the first of the terms, and perhaps more."""
        relation = self.rng.choice(self.relations)
        row = [terms[0], self.rng.choice([*terms, *terms[1:], "_", self.rng.choice(CONSTANTS)])][: ARITIES[relation]]
        self.rng.shuffle(row)
        return f"{relation}({', '.join(row)})"

    def quantified(self, names: list[str]) -> str:
        """A condition whose variable may be unused, hide another, or equal a constant that is not live."""
        name = self.rng.choice(["z", "z", *names])
        flag = self.control()
        body = self.rng.choice([flag, flag, flag, self.atom([name]), self.atom(["_"]), f"{name} = 'a' & {flag}"])
        shape = self.rng.choice(["!(exists {}. {})"] * 4 + ["(exists {}. {})", "(forall {}. {})", "(forall {}. !({}))"])
        return shape.format(self.rng.choice([name, name, f"{name}, w"]), body)

    def control(self) -> str:
        if self.hollow:
            return "Flag()"
        return self.rng.choice(["Flag()", "Mode('a')", "Mode('a')", "Mode('b')"])

    def binding(self, name: str, earlier: list[str]) -> str:
        terms = [name, *earlier]
        if self.replacing and earlier and self.rng.random() < 0.3:
            return f"({name} = 'a' | {name} = 'b')"
        if self.rng.random() < 0.7:
            return self.atom(terms)
        return self.rng.choice(
            [
                f"live({name})",
                f"{name} = {self.rng.choice([*earlier, *CONSTANTS])}",
                f"({self.atom(terms)} | {self.atom(terms)})",
                f"({self.atom(terms)} | {name} = 'a')",
                f"({name} = 'a' | {name} = 'b')",
                f"(exists z. {self.atom(['z', name])} & z = {name})",
                f"!(forall z. {self.atom(['z'])} -> z != {name})",
                f"!({self.atom(terms)} -> {self.atom(terms)})",
                f"{self.atom(terms)} & ({self.atom(terms)} <-> {self.control()})",
            ]
        )

    def query(self, names: list[str], known: list[str], controlled: float) -> list[str]:
        parts = [self.binding(name, [*known, *names[:i]]) for i, name in enumerate(names)]
        if self.rng.random() < controlled:
            parts.append(self.control())
        if self.rng.random() < 0.15:
            parts.append(self.rng.choice(["!", "!", ""]) + self.atom([self.rng.choice(["_", "_", *names, *known])]))
        if self.rng.random() < (controlled if self.hollow else 0.08):
            parts.append(self.quantified([*names, *known]))
        return parts or ["true"]

    def fact(self, names: list[str]) -> str:
        def plain() -> str:
            return self.rng.choice(names if names and self.rng.random() < 0.9 else CONSTANTS)

        def term() -> str:
            if self.rng.random() < (0.5 if names else 0.1):
                return plain()
            service = self.rng.choice(self.services)
            return f"{service}({', '.join(plain() for _ in range(CALLS[service]))})"

        relation = self.rng.choice(self.relations)
        return f"{relation}({', '.join(term() for _ in range(ARITIES[relation]))})"

    def action(self, name: str) -> str:
        rng = self.rng
        parameters = ["p", "q"][: rng.choice([0, 0, 0, 1] if self.hollow else [0, 0, 1, 1, 2])]
        guards = [self.query(parameters, [], 0.9 if self.hollow else 0.5) for _ in range(rng.choice([1, 1, 1, 2]))]
        kept = [r for r in [*self.relations, "Flag", "Mode"] if rng.random() < (0.9 if self.updating else 0.35)]
        if self.replacing:
            kept = [relation for relation in kept if relation not in self.relations or rng.random() < 0.2]
        if self.hollow:
            kept = list(dict.fromkeys([*kept, "Flag"]))
        effects = [f"keep {relation};" for relation in kept]
        deletable = [part for part in guards[0] if part.count("(") == 1] * 2 + [self.atom(["_", *parameters])]
        for atom in dict.fromkeys(deletable):
            if atom.partition("(")[0] in kept and rng.random() < (0.8 if atom in guards[0] else 0.2):
                effects.append(f"{self.control() + ' ~> ' if rng.random() < 0.1 else ''}del {atom};")
        for _ in range(rng.choice([1, 1, 1, 2] if self.updating else [1, 2, 2, 3])):
            names = ["x", "y"][: rng.choice([0, 0, 0, 1] if self.updating else [0, 1, 1, 1, 2])]
            if self.replacing:
                names = ["x", "y"][: rng.randint(1, 2)]
            query = " & ".join(self.query(names, parameters, 0.1))
            effects.append(f"{query} ~> {self.fact([*names, *names, *parameters])};")
        if rng.random() < (0.1 if self.hollow else 0.6):
            effects.append(f"add {rng.choice([self.control()] * 5 + ['Mode(pick())'])};")
        head = f"{name}({', '.join(parameters)})"
        rules = [f"rule {' & '.join(guard)} |-> {head};" for guard in guards]
        return "\n".join([f"action {head} {{ {' '.join(effects)} }}", *rules])


class _CountingWriter(_Writer):
    """Adds inputs and counts, and actions that make, mark, update and remove rows, each with its likely slips."""

    def spec(self) -> str:
        rng = self.rng
        if rng.random() < 0.3:
            text = super().spec()
        else:
            self.relations = ["A", "B", "C"]
            text = f"relation A(x), B(x), C(x, y), Flag(), Mode(m);\n{SERVICES}init Flag(), Mode('a'), A('a');\n"
        self.host = rng.choice(self.relations)
        jobs = [
            self.make,
            *rng.choices([self.make, self.mark, self.remove, self.remove, self.update], k=rng.randint(0, 3)),
        ]
        for i, job in enumerate(jobs):
            parameters, guard, effects = job()
            kept = "*" if "del" in effects or rng.random() < 0.9 else rng.choice(self.relations)
            text += f"action Job{i}({parameters}) when {guard} {{ keep {kept}; {effects} }}\n"
        return text + "".join(f"constraint {self.count('u')};\n" for _ in range(rng.choice([0, 1, 1, 2])))

    def row(self, relation: str, first: str, *seconds: str) -> str:
        row = [first, self.rng.choice(seconds)][: ARITIES[relation]]
        return f"{relation}({', '.join(row[:: self.rng.choice([1] * 9 + [-1])])})"

    def count(self, free: str) -> str:
        rows = self.row(self.host, "z", "_", "_", "_", "w", "w", "z", "'a'")
        other = self.row(self.rng.choice(self.relations), "z", "_", "w")
        body = self.rng.choice([rows] * 5 + [f"{rows} | {other}", f"{rows} & {other}", f"C({free}, z)", "live(z)"])
        # The first database has two values, so it may have four pairs.
        return f"(atmost 4 z, w. {body})" if "w" in body else f"(atmost {self.rng.choice([2, 3])} z. {body})"

    def make(self) -> tuple[str, str, str]:
        rng = self.rng
        first = rng.choice(["fresh p", "fresh p", "any p", "any p", "p in {'a', 'b'}"])
        guards = [
            "true",
            self.count("p"),
            self.count("p"),
            f"{self.count('p')} | {self.control()}",
            "!C(p, _)",
            "p = q",
        ]
        new = rng.choice(["p"] * 8 + ["id()", "n0()", "d1(p)", "judge(q)"])
        relations = [self.host, *rng.sample(self.relations, rng.choice([0, 0, 1]))]
        facts = ", ".join(self.row(relation, new, "q", "q", "n0()", "'a'") for relation in relations)
        return f"{first}, any q", rng.choice(guards), f"add {facts};"

    def mark(self) -> tuple[str, str, str]:
        source, target = self.rng.choice([self.host, *self.relations]), self.rng.choice(self.relations)
        return "p, fresh q", self.row(source, "p", "_"), f"add {self.row(target, 'p', 'p', 'q')};"

    def remove(self) -> tuple[str, str, str]:
        facts = [self.row(name, "p", "_", "_", "'a'") for name in self.relations if self.rng.random() < 0.85]
        effects = "".join(f"{self.rng.choice([''] * 9 + ['Mode(1) ~> '])}del {fact}; " for fact in facts)
        moved = f"add {self.row(self.rng.choice(self.relations), 'p', 'p')};" * (self.rng.random() < 0.25)
        return "p", self.row(self.host, "p", "_"), effects + moved

    def update(self) -> tuple[str, str, str]:
        old = self.rng.choice(["C(p, q)", "C(p, q)", "C(p, _)", "C(q, p)"])
        new = self.rng.choice(["C(p, r)", "C(p, r)", "C(r, q)", "C(p, r), C(p, id())"])
        return "p, q, any r", "C(p, q)", f"del {old}; add {new};"


class _ComparingWriter(_CountingWriter):
    """Adds numbers. A comparison looks like a bound, but leaves infinitely many values."""

    def spec(self) -> str:
        text = super().spec().replace("'a'", "0").replace("'b'", "1")
        unranged = r"service \w+\([xy, ]*\)(?=;)|(?:any|fresh) [pqr]\b"
        return re.sub(unranged, lambda found: found[0] + " in number" * (self.rng.random() < 0.7), text)

    def comparison(self, names: list[str]) -> str:
        return f"{names[0]} {self.rng.choice(['<', '<=', '>', '>='])} {self.rng.choice([*names[1:], '0', '1'])}"

    def query(self, names: list[str], known: list[str], controlled: float) -> list[str]:
        compared = [self.comparison([*names, *known])] if names and self.rng.random() < 0.4 else []
        return super().query(names, known, controlled) + compared

    def make(self) -> tuple[str, str, str]:
        parameters, guard, effects = super().make()
        return parameters, f"({guard}) & {self.rng.choice(['0 < p & p < 1', self.comparison(['p', 'q'])])}", effects

    def update(self) -> tuple[str, str, str]:
        parameters, guard, effects = super().update()
        return parameters, f"{guard} & {self.comparison(['r', 'p', 'q'])}", effects


def test_certified_specs_with_numbers_do_not_grow(grows, check_obstacle):
    seen = Counter()
    for seed in range(int(os.environ.get("DCDS2SMV_BOUNDEDNESS_SPECS", "16"))):
        text = _ComparingWriter(random.Random(seed)).spec()
        result = analyze_boundedness(spec := load_text(text))
        if result.certified:
            seen["certified"] += 1
            assert not grows(spec, 40), f"seed {seed}, {result.criterion}:\n{text}"
        else:
            check_obstacle(result)
            seen["control grows"] += seen["control grows"] < 3 and grows(spec, 8)
    print(dict(seen))
    assert seen["certified"] >= 4 and seen["control grows"]


def test_certified_specs_with_inputs_and_counts_do_not_grow(grows, check_obstacle, advised):
    seen = Counter()
    for seed in range(int(os.environ.get("DCDS2SMV_BOUNDEDNESS_SPECS", "30"))):
        text = _CountingWriter(random.Random(seed)).spec()
        result = analyze_boundedness(spec := load_text(text))
        seen[result.criterion] += 1
        if result.certified:
            assert not grows(spec, 40), f"seed {seed}, {result.criterion}:\n{text}"
            continue
        check_obstacle(result)
        assert analyze_boundedness(load_text(advised(text, result))).certified, f"seed {seed}:\n{text}"
        if seed % 10 == 0:
            seen["control grows" if grows(spec) else "control does not grow"] += 1
    print(dict(seen))
    assert seen[CAPACITIES] >= 5 and seen["control grows"]


def test_certified_specs_do_not_grow(grows):
    seen = Counter()
    for seed in range(int(os.environ.get("DCDS2SMV_BOUNDEDNESS_SPECS", "400"))):
        text = random_spec(seed)
        spec = load_text(text)
        result = analyze_boundedness(spec)
        seen[result.criterion] += 1
        if result.certified:
            assert not grows(spec, 40), f"seed {seed}, {result.criterion}:\n{text}"
        elif seed % 10 == 0:
            seen["control grows" if grows(spec) else "control does not grow"] += 1
    print(dict(seen))
    # The sample reaches every criterion, and the same search does find growth among the refused specs.
    for outcome in (WEAK_ACYCLICITY, GR_ACYCLICITY, GR_PLUS_ACYCLICITY, ROW_COUNTING, "control grows"):
        assert seen[outcome] >= 5


def test_every_refusal_has_cycles(check_obstacle):
    results = [analyze_boundedness(load_text(random_spec(seed))) for seed in range(-150, 0)]
    refused = [result for result in results if not result.certified]
    assert len(refused) > 30
    for result in refused:
        check_obstacle(result)
