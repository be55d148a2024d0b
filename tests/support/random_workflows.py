"""Random specs in which a few anonymous items go round between stages, so that most verdicts hang on fairness.

The texts have the choices and the shorthand of `random_step_traps`.
"""

from support.random_traps import with_choices_made

_STAGE = "«A¦B¦C»"
_FLAG = "«¦!»Flag()"
# The variable of the definition has the name that properties and guards use.
_CROWDED = "⟦Crowded({0})‖(exists w. (A(w) | B(w)) & w != {0})⟧"
_PRESENT = "⟦Present({0})‖(A({0}) | B({0}) | C({0}))⟧"
_DEFINITIONS = (
    "⟦define Early(x) := A(x) | B(x); define Present(v) := Early(v) | C(v);"
    " define Crowded(v) := exists x. Early(x) & x != v;‖⟧"
)
_PROPERTIES = (
    "property: AG forall x. {stage}(x) -> AF {x}",
    "property: AG forall x. {stage}(x) -> AF ({x} | {x})",
    "property: AG forall x. {stage}(x) -> A[{x} U {x}]",
    "property: EF exists x. {stage}(x) & EG {x}",
    "property: «EF¦AG¦EX» «exists¦forall» «¦any» x. «AF¦EG» «AF¦EG¦EX¦AG¦EF» {x}",
    "property: «AG¦EF» «AF¦EG» «exists¦forall» x. {x} «&¦->» «AF¦EG¦EX» {x}",
    "property: «AG¦EF¦AX¦» «AF¦EG» {closed}",
    "property: «AG¦EF» ({closed} «->¦&» «¦!»«AF¦EG» {closed})",
    "property: «AG¦EF¦» «A¦E»[«¦AF¦EG» {closed} U «¦AF¦EG» {closed}]",
    "property: «AG¦EF» (AF {closed} «<->¦&¦->» (mu Z. {closed} | [] Z))",
    "property: «mu¦nu» Z. {closed} «&¦|» «AF¦EG» «<>¦[]¦» Z",
    "property: «nu Z. [] Z &¦mu Z. <> Z |» «exists¦forall» x. {x} «&¦->» «AF¦EG» ({x} «&¦|» «<>¦[]» Z)",
    "ltl: G forall x. {stage}(x) -> F {x}",
    "ltl: G forall x. {x} -> ({x} «U¦W¦R» {x})",
    "ltl: forall any x. «G F¦F G» {x} -> «G F¦F G¦F» {x}",
    "ltl: G ({closed} -> X forall x. «F¦G F¦F G» {x})",
    "ltl: «G F¦F G¦F¦G¦G X» {closed}",
    "ltl: «G F¦F G» {closed} «->¦&¦|» «G F¦F G» {closed}",
)


def random_workflow(random):
    actions = dict(_actions(random))
    lines = [
        "relation A(u), B(u), C(u), Flag(), Note(u);",
        _DEFINITIONS,
        "«¦¦¦init A('a');¦init Flag();»",
        "«fresh¦nondeterministic» service f();",
        f"constraint atmost «1¦2¦2¦2» x. {_PRESENT.format('x')};",
        "«¦¦¦constraint atmost 1 x. «B¦C»(x);¦constraint «B¦C»(_) -> !Flag();¦constraint !(A(x) & «B¦C¦Note»(x));»",
        *(f"action {name}{text}" for (name, _), text in actions.items()),
        *(f"«¦¦strongly »fair {name}({terms});" for name, terms in actions if random.random() < 0.65),
    ]
    for number, shape in enumerate(random.sample(_PROPERTIES, 4)):
        for slot, filler in (("{x}", _about_x), ("{closed}", _closed)):
            while slot in shape:
                shape = shape.replace(slot, filler(random, list(actions)), 1)
        lines.append(shape.replace("{stage}", _STAGE).replace(":", f" p{number}:", 1) + ";")
    return with_choices_made(random, "\n".join(lines))


def _actions(random):
    """Each action's name and the terms of a duty, with the rest of its text."""
    flag, duty = "«¦¦¦add Flag();¦del Flag();»", "«x¦x¦x¦x¦_¦_¦'a'»"
    declared, allowed = random.choice(
        [("fresh x", "true")] * 4 + [("any x", "x != 'a'"), ("⟦x in 1..2‖any x⟧", "⟦true‖(x = 1 | x = 2)⟧")]
    )
    yield ("Enter", "_"), f"({declared}) when {allowed} «¦¦& {_FLAG}¦& !A(_)» {{ keep *; add A(«x¦x¦x¦f()»); {flag} }}"
    ways = [("A", "B"), ("B", random.choice("AC")), *(random.choices("ABC", k=2) for _ in range(random.randrange(2)))]
    for number, (source, target) in enumerate(ways):
        guard = f"{source}(x) «¦¦¦& {_FLAG}¦& !{target}(_)¦& «¦!»{_CROWDED.format('x')}¦& atmost 1 y. {_STAGE}(y)»"
        note = "«¦¦¦¦¦del Note(_); add Note(x);»"
        yield (f"Move{number}", duty), f"(x) when {guard} {{ keep *; del {source}(x); add {target}(x); {flag} {note} }}"
    if random.random() < 0.7:
        guard = f"«{_STAGE}(x)¦C(x)¦{_PRESENT.format('x')}» «¦¦& {_FLAG}»"
        yield ("Leave", duty), f"(x) when {guard} {{ keep *; del A(x), B(x), C(x)«¦, Note(x)»; {flag} }}"
    if random.random() < 0.6:
        yield ("Tick", ""), f"() when «true¦true¦{_STAGE}(_)» {{ keep *; «¦del Flag(); !Flag() ~> Flag();» }}"


def _did(random, actions, term):
    name, terms = random.choice(actions)
    return f"did {name}({term if terms else ''})"


def _about_x(random, actions):
    did, present, crowded = _did(random, actions, "x"), _PRESENT.format("x"), _CROWDED.format("x")
    return f"«¦!»«{_STAGE}(x)¦{_STAGE}(x)¦{_STAGE}(x)¦{did}¦{did}¦live(x)¦{present}¦{crowded}»"


def _closed(random, actions):
    anyone = "⟦Present(_)‖(A(_) | B(_) | C(_))⟧"
    return f"«¦!»«{_STAGE}(_)¦{_STAGE}(_)¦Flag()¦{_did(random, actions, '_')}¦{anyone}¦(atleast 2 y. {_STAGE}(y))»"
