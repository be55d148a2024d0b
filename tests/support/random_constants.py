"""Random specs for the symbolic encoding, which has constants only, and specs whose constants are interchangeable."""

import re
from random import Random

from support.random_specs import Generator
from support.random_traps import with_choices_made
from support.random_vocabulary import Vocabulary
from support.random_workflows import random_workflow

_BULK = """
relation Item(i), Mark(i, m), Old(m), Done(), Other(i);
«deterministic¦nondeterministic» service f(i) in {1, 2, 3};
«deterministic¦nondeterministic» service g() in {1, «2¦'a'»};
init Item('a'), Item('b')«¦, Item(1)»«¦, Other('a')¦, Old(2)»;
«¦key Mark(m);¦key Mark(i);¦constraint atmost 1 i. Mark(i, 1);¦constraint Mark(i, m) & Old(n) -> m «!=¦<=¦>» n;»
«¦¦constraint Mark('a', m) -> m = 1;¦constraint Mark(i, 3) -> Other(i);¦constraint !Mark('b', _) | Done();»
action All() when «!Done()¦!Mark(_, _)¦true» {
  keep Item, Old, Other«¦¦, Mark»;
  Item(i) «¦& !Other(i)¦& !Mark(i, 2)» ~> Mark(i, «f(i)¦f(i)¦g()»);
  «¦add Done();¦Other(i) ~> Old(f(i));¦add Old(g());»
}
action One(i) when Item(i) & «Done()¦!Other(i)¦Mark(i, 1)» {
  keep *; «del Mark(i, _);¦del Item(i);¦del Other(_);» «add Other(i);¦add Mark(i, f(i));¦del Done();»
}
action Pick(«any m¦m in 1..3¦m in number») when «Mark(_, m)¦m = 2¦Mark(_, n) & m > n¦!Old(m) & !Mark(_, m)» {
  keep *; del Old(_)«¦, Done()¦, Mark(_, m)»; «¦Mark(_, m) ~> Old(m);¦Mark(_, n) & n «<¦>=» m ~> Old(n);»
}
«¦fair All();» «¦fair One(i);¦fair One(_);» «¦¦fair Pick(_);» «¦¦final Done();¦final !Item(_);»
property p0: «AG¦EF» «forall i, m. Mark(i, m) ->¦exists i, m. Mark(i, m) &» «Old(m)¦m < 3¦m = 1¦!Other(i)»;
property p1: AG forall i, m. Mark(i, m) -> «AX¦AG¦AF¦EF¦EG» «Mark(i, m)¦!Mark(i, m)¦(forall n. Mark(i, n) -> n >= m)»;
property p2: «AG¦EF¦AF¦EG» «EX true¦Done()¦EX did All()¦(atleast 2 m. Mark(_, m))¦AX Old(_)»;
property p3: «exists¦forall» any m. «m in number &¦m > 1 ->¦» «EF¦AG¦AF» «Old(m)¦!Old(m)¦(exists n. Old(n) & n < m)»;
ltl p4: «G forall i. Item(i) ->¦forall any i.» «F¦G F¦F G¦X» «Mark(i, _)¦!Mark(i, 2)¦did One(i)¦!did One(i)»;
"""


def random_constants(seed: int) -> str:
    """Most have only constants. The others store an input."""
    random = Random(seed)
    if seed % 4 == 0:
        return with_choices_made(random, _BULK)
    if seed % 4 == 1:
        text = _short(random_workflow(random)).replace("strongly ", "")
        text = re.sub(r"\((fresh|any) x\)", "(x in {'a', 'b'})", text)
        return re.sub(r"\w+ service f\(\)", "nondeterministic service f() in {'a', 'b'}", text)
    return _short(_OfConstants(Vocabulary(random, extended=seed % 8 != 2)).text()).replace("strongly ", "")


def random_controller(seed: int) -> str:
    """A few flags and statuses, under Boolean guards and constraints that speak of the same facts as the effects.

    Much of a guard or an effect is then settled by another part of the step, which the encoding tries to exploit.
    """
    random = Random(seed)
    flags = [f"{name}()" for name in random.choice(["PQ", "PQ", "PQR"])]
    statuses = {name: [f"{name}({n})" for n in range(1, random.randint(3, 4))] for name in "ST"[: random.randint(1, 2)]}
    facts = [*flags, *(fact for group in statuses.values() for fact in group)]
    relations = [*(flag[0] for flag in flags), *statuses]
    initial = [*(flag for flag in flags if random.random() < 0.2), *(group[0] for group in statuses.values())]

    def literal():
        return random.choice(["", "", "!"]) + random.choice(facts)

    def formula(depth):
        if not depth or random.random() < 0.15:
            return literal()
        return f"({formula(depth - 1)} {random.choice(['|', '|', '|', '|', '&', '->', '<->'])} {formula(depth - 1)})"

    def constraint():
        """A clause that the initial database satisfies."""
        first, second = random.sample(random.choice([flags, flags, flags, facts]), 2)
        return f"constraint {'' if first in initial else '!'}{first} | {random.choice(['!', '!', '!', ''])}{second};"

    def action(number):
        either = f"{random.choice(['', '', '!'])}{random.choice(flags)} | {random.choice(facts[len(flags) :])}"
        guard = random.choice([either, either, either, f"({either}) & {formula(1)}", literal(), formula(2)])
        kept = [name for name in relations if random.random() < (0.5 if name in statuses else 0.85)]
        effects = [f"add {flag};" for flag in flags if random.random() < (0.2 if flag in guard else 0.6)]
        effects += [f"del {flag};" for flag in flags if flag[0] in kept and random.random() < 0.15]
        for name, group in statuses.items():
            read = [fact for fact in group if fact in guard] or group
            condition = random.choice([random.choice(read)] * 4 + ["true", formula(1)])
            target = random.choice([*group, *group, f"{name}(pick())"])
            if random.random() < 0.8:
                effects += [f"del {name}(_);"] if name in kept and random.random() < 0.95 else []
                effects.append(f"{condition} ~> {target};")
        return f"action A{number}() when {guard} {{ {''.join(f'keep {name}; ' for name in kept)}{' '.join(effects)} }}"

    lines = [
        f"relation {', '.join([*flags, *(f'{name}(s)' for name in statuses)])};",
        f"{random.choice(['deterministic', 'nondeterministic'])} service pick() in 1..2;",
        f"init {', '.join(initial)};",
        *(constraint() for _ in range(random.randint(1, 2))),
        *(action(number) for number in range(random.randint(4, 6))),
        random.choice(["", "", "fair A0();"]),
        *(f"property p{number}: AG ({literal()} -> AX {formula(1)});" for number in range(2)),
        *(f"property {name}_changes: EF {group[-1]};" for name, group in statuses.items()),
        f"property stays_set: AG ({' & '.join(f'{name}(_)' for name in statuses)});",
        f"ltl recurs: G F {formula(1)};",
    ]
    return "\n".join(lines) + "\n"


def random_names(seed: int) -> str:
    """Only `init` mentions the constants 'n1', 'n2', ..., and mostly it does not tell them apart."""
    random = Random(seed)
    if seed % 3 == 0:
        return _short(_WithNames(Vocabulary(random, extended=seed % 2 == 0)).text())
    if seed % 3 == 1:
        return with_choices_made(random, _RING)
    text = re.sub(r"^init .*$", "", _short(random_workflow(random)), flags=re.MULTILINE)
    init = "init «A('n1'), A('n2')¦A('n1'), A('n2')¦A('n1'), A('n2'), Note('n1'), Note('n2')¦Note('n1'), Note('n2')»;"
    text = re.sub(r"^constraint (?!atmost \d x).*$", "", text.replace("atmost 1 x.", "atmost 2 x."), flags=re.MULTILINE)
    return f"{text}\n{with_choices_made(random, init)}\n"


# Its loops hand the turn on, so that one round of the smaller system swaps the names.
_RING = """
relation Member(m), Turn(m), Waits(m), Next(m, n), Tag(t), Seen(t), Level(m, l);
«fresh¦nondeterministic» service f();
init Member(1), Member(2)«¦, Member(3)», «Tag(1), Tag(2)¦Tag('s'), Tag('t')¦Tag(1)»;
«¦init Next(1, 2), Next(2, 1);¦init Next(1, 2), Next(2, 3), Next(3, 1);» «¦¦init Level(1, 5), Level(2, «5¦6»);»
action Start(m) when Member(m) & !Turn(_) { keep *; add Turn(m); «¦del Waits(m);¦del Member(m);» }
action Pass(m, n) when Turn(m) & «Next(m, n)¦Member(n) & m != n¦Waits(n)¦Member(n) & m < n¦Level(n, l) & l > 5» {
  keep *; del Turn(m), Waits(n); add Turn(n); «¦¦add Member(m);»
}
action Ask(m) when Member(m) & «!Waits(m)¦!Turn(m)¦!Waits(_)» { keep *; add Waits(m); }
action Look(«t) when Tag(t)¦any t) when !Seen(t)¦fresh t) when true¦t in number) when Tag(u) & t > u» {
  keep *; del Seen(_); add Seen(«t¦t¦f()»); «¦¦del Tag(t);¦del Turn(_);»
}
«¦«¦strongly »fair Pass(«_¦m», «_¦n»);» «¦«¦strongly »fair Start(m);» «¦«¦strongly »fair Ask(m);» «¦fair Look(_);»
property p0: AG forall m. Waits(m) -> «AF¦EF¦EG¦AX» «Turn(m)¦!Turn(m)¦did Pass(_, m)»;
property p1: «AG forall n. Turn(n) ->¦EF exists n. Member(n) &» «AF¦EG¦EX¦AG EF» «!Turn(n)¦Waits(n)¦live(n)»;
ltl p2: «G forall k. Member(k) ->¦forall any k.¦G forall k. Turn(k) ->» «G F¦F G¦F» «Turn(k)¦!Turn(k)¦!Waits(k)»;
property p3: «AG forall t. Seen(t) ->¦EF exists t. Tag(t) &» «EX¦AF¦EG¦AG» «Seen(t)¦!Seen(t)¦Tag(t)¦!Member(t)»;
«ltl p4: «F G¦G F»¦property p4: «AG¦EF¦AF¦EG»» «Turn(_)¦!Waits(_)¦!did Pass(_, _)¦(exists t. Seen(t) & Tag(t))»;
property p5: AG forall w. Waits(w) & «EX¦AX¦EG» Turn(w) -> «AX¦AF¦EF» «Turn(w)¦Member(w)¦Waits(w)»;
"""


def _short(text):
    return re.sub("⟦([^⟦⟧]*)‖[^⟦⟧]*⟧", r"\1", text)


class _OfConstants(Generator):
    def _service(self, sort, finite, has_arguments):
        return super()._service(sort, True, has_arguments)

    def _inputs(self, parameters, guard):
        kinds = super()._inputs(parameters, guard)
        for name in kinds:
            if self.chance(0.8):
                guard.append(f"{name} in {{{self.words.constant(parameters[name])}, 'e'}}")
        return {name: f"any {name}" for name in kinds}


class _WithNames(Generator):
    def _initial(self):
        rows = super()._initial()
        for name in self.random.sample(list(self.words.relations), self.random.randint(1, 2)):
            columns = self.words.relations[name]
            shape = ["'n{}'", *(self.random.choice(["'n{}'", "'m{}'", "'d'"]) for _ in columns[1:])]
            rows += [(name, tuple(term.format(number) for term in shape)) for number in (1, 2)]
            self.filled.append(name)
        return rows
