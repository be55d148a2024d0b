"""Variations on the specs that defeat careless sort inference or slicing.

A freely generated spec seldom has a verdict that hangs on something unobserved, so these start from one that does.
In the texts, «a¦b» is a random choice.
"""

import re

_KIND = "«deterministic¦nondeterministic¦fresh»"
_OPEN_KIND = "«deterministic¦nondeterministic»"
_STEPS = "relation At0(), At1(), At2(), At3(); init At0();"
_RESTART = "«¦¦action Restart() when At3() { add At0(); }»"
_VACUOUS = "«¦!»(«exists¦forall» x«¦, y». «¦!»«true¦At0()¦At1()¦At2()¦x = 'a'¦x = x¦A(_)¦(exists x. A(x))»)"

# Each has a system, and properties to choose from.
TRAPS = (
    # Columns that no query joins meet in live, in an unguarded quantifier, and in what a fresh answer avoids.
    (
        f"""relation A(u), B(u); {_STEPS}
        {_KIND} service f(); {_KIND} service g(); «fresh¦fresh¦nondeterministic» service h();
        action One() when At0() {{ add At1(), A(f())«, B(g())¦, B(g())¦, B('b')¦»; }}
        action Two() when At1() {{ «keep B;¦keep B;¦add B(g());¦A(x) ~> B(x);¦» add At2(); }}
        action Three() when At2() {{ «¦keep B;» add At3(), A(«h¦h¦f»()); }} {_RESTART}""",
        (
            "property: «AX¦EX» «forall x. A(x) ->¦exists x. A(x) &» «EX EX¦AX AX» «¦!»A(x)",
            "property: «AX forall x. A(x) ->¦EX exists x. A(x) &» «x != 'b' &¦» EX «¦!»live(x)",
            "property: «EF¦AF» (At«1¦2¦3»() & «exists¦forall» x. «¦!»A(x))",
            "property: «AG¦EF» «forall x, y. x = y¦exists x, y. x != y»",
            "property: «EX EX¦AX AX» «forall¦exists» any x. «EX¦AX» «¦!»A(x)",
            "property: EX EX «forall¦exists» x. EX A(x)",
            "property: «EF¦AG» «¦!»«A¦live»('ghost')",
            "ltl: G forall x. A(x) -> X «X !A(x)¦!live(x)¦G !A(x)»",
        ),
    ),
    # A call that nobody observes settles, or uses up, the answer of one that is observed.
    (
        f"""relation Key(u), Log(u), Out(u); {_STEPS} init Key('a');
        deterministic service f(u)«¦ in {{'a', 'b'}}»; «{_KIND} service g();¦{_OPEN_KIND} service g() in {{'a', 'b'}};»
        action One() when At0() {{ add At1(), Key(«g()¦g()¦'b'¦'a'»); Key(k) ~> Log(f(«k¦k¦'b'»)); }}
        action Two(k) when At1() & Key(k) {{ add At2(), Out(f(k)), Key(«k¦g()¦'a'»); }}
        action Three() when At2() {{ add At3(); Key(k) ~> Out(f(k)); }}""",
        (
            "property: «AX¦EX¦AX AX» (EX Out('a') & EX «Out('b')¦!Out('a')»)",
            "property: AG forall x. Out(x) -> «AX¦EX» Out(x)",
            "property: EF (Out('a') & EX «!Out('a')¦Out('b')»)",
            "property: «AX¦EX» «exists¦forall» any x. «AX¦EX» Out(x)",
            "property: «AX¦EX» (AX Out('a') | AX !Out('a'))",
            "ltl: G («Out('a') -> X Out('a')¦forall x. Out(x) -> G Out(x)»)",
        ),
    ),
    # A constraint on unobserved data removes transitions.
    (
        f"""relation Log(u, v), Seen(u), Out(u); {_STEPS}
        {_KIND} service f(); {_OPEN_KIND} service g()«¦ in {{'a', 'b'}}»;
        «key Log(u);¦key Log(v);¦constraint Log(x, _) & Log(y, _) -> x = y;¦constraint Log(x, y) -> x «=¦!=» y;»
        «¦¦constraint Seen(x) -> «¦!»Log(_, x);¦constraint Out(x) & Log(«y, _¦_, y») -> x «=¦!=» y;»
        action One() when At0() {{ add At1(), Log(«f()¦'a'», «g()¦'a'»); }}
        action Two() when At1() {{ «keep Log;¦keep Log;¦» add At2(), Log(«f()¦f()¦'b'», «g()¦'b'»)«¦, Seen('a')»; }}
        action Three() when At2() {{ keep Log; add At3(), Out(«g()¦'a'»); }} {_RESTART}""",
        (
            "property: «EF¦AF» At«2¦3»()",
            "property: AG (At«1¦2»() -> EX true)",
            "property: «EF¦AG EF¦AX EF» Out(«'a'¦'b'¦'ghost'»)",
            "property: AG (At2() -> EX Out('a'))",
            "property: nu Z. <> Z",
            "ltl: «F¦G F¦G !» At«2¦3»()",
        ),
    ),
    # An unread column keeps rows apart, for a deletion and for calls.
    (
        f"""relation Cart(u, v), Price(u); {_STEPS}
        {_KIND} service f(u); {_KIND} service quote(u);
        action One() when At0() {{ add At1(), Cart(«f(1)¦'a'», 'x'), Cart(«f(2)¦f(1)¦'b'», «'x'¦'x'¦'y'»); }}
        action Two(i) when At1() & Cart(i, _) {{
          keep Cart; add At2(); «del Cart(i, _);¦del Cart(«_¦i¦'a'», 'x');¦Cart(j, t) & j != i ~> del Cart(j, t);¦»
        }}
        action Three() when At«1¦2»() {{ add At3(); Cart(i, t) ~> Price(quote(«i¦i¦t»)); }}""",
        (
            "property: «AG (At2() ->¦EF (At2() &» «¦!»Cart(_, «_¦'x'¦'y'»))",
            "property: AG forall a, b. Price(a) & Price(b) -> a = b",
            "property: «AX¦EX» EF exists a, b. Price(a) & Price(b) & a != b",
            "property: «AF¦EF¦AX EF» Price(«_¦'a'»)",
            "ltl: G (Cart(_, 'x') -> X (Cart(_, _) | Price(_)))",
        ),
    ),
    # Two sorts become one only through a parameter, an equality, a shared constant or a shared call.
    (
        f"""relation A(u), B(u), Same(); {_STEPS}
        {_KIND} service f(); {_KIND} service g(); {_OPEN_KIND} service h(u) in {{'a', 'b'}};
        action One() when At0() {{ add At1(), A(f()), B(«g()¦g()¦f()¦'a'»); }}
        action Two(p) when At1() & «A(p)¦A(p)¦(A(p) | p = 'a')¦A(y) & y = p» {{
          add At2(); «B(p) ~> Same();¦B(x) & x «=¦!=» p ~> Same();¦!B(p) ~> Same();¦keep B; del B(p);¦\
        add A(h(p)); B(x) ~> A(h(x));¦(forall x. B(x) -> x = p) ~> Same();¦p = 'a' & B('a') ~> Same();»
        }}
        action Three() when At2() {{ add At3(); «B(_)¦A('a') & A('b')¦!Same()» ~> Same(); }} {_RESTART}""",
        (
            "property: «EF¦AF¦AG !¦AX EF» Same()",
            "property: «EF (At2() &¦AG (At2() ->» «¦!»«Same()¦B(_)»)",
            "property: «AX¦EX» (EF Same() «&¦<->» EG !Same())",
            "property: «EF¦AX EF» (A('a') & A('b'))",
            "ltl: «F¦G !¦G F» Same()",
        ),
    ),
    # A quantifier asks whether any value is live even if nothing reads its variable, and the database runs empty.
    (
        f"""relation A(u), Log(u), Out(); {_STEPS} «¦init A('a');¦init Log('a');»
        {_KIND} service f(); «¦¦constraint «forall x. !At3()¦At2() -> exists x. At2()»;»
        action One() when At0() «¦& {_VACUOUS}» {{ add At1()«¦, Log(f())¦, A(f())¦, A('a')»; }}
        action Two() when At1() {{ «¦keep Log;¦keep A;» add At2(); {_VACUOUS} ~> Out(); }}
        action Three() when At2() & {_VACUOUS} {{ add At3()«¦, Log('a')»; }} {_RESTART}""",
        (
            "property: «EF¦AF¦AG !» «Out()¦At3()»",
            f"property: «AG¦EF¦AX¦EX EX» {_VACUOUS}",
            "property: «¦EX¦AG» «exists¦forall» «¦any» x. «EX¦AX» «At1()¦At2()¦Out()¦exists x. A(x)»",
            "property: «¦EX» exists x. exists any x. !A(x) & EX true",
            "property: «¦EX» exists any x. exists x. !A(x) & EX true",
            "property: «¦EX¦EF» «exists¦forall» «¦any» x, y. x = 'a' «&¦->» EX «¦!»«A¦live»(x)",
            "ltl: «G¦X¦» forall «¦any» x. «¦forall x.» X «At2()¦!A(x)¦Out()»",
        ),
    ),
)


def random_trap(random, traps):
    system, properties = random.choice(traps)
    chosen = random.sample(properties, random.randint(3, 5))
    text = "\n".join([system, *(line.replace(":", f" p{i}:", 1) + ";" for i, line in enumerate(chosen))])
    return with_choices_made(random, text)


def with_choices_made(random, text):
    while "«" in text:
        text = re.sub("«([^«»]*)»", lambda choice: random.choice(choice[1].split("¦")), text)
    return re.sub(r"\n +", "\n", text) + "\n"
