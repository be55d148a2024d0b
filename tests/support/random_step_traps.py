"""Traps for the corners of inputs, counting, `did` and fairness.

In the texts, «a¦b» is a random choice, and ⟦a‖b⟧ is shorthand and what it stands for.
"""

_FAIR = "«fair¦strongly fair»"
_KIND = "«deterministic¦nondeterministic¦fresh»"
_STEPS = "relation At0(), At1(), At2(), At3(); init At0();"
_RESTART = "«¦¦action Restart() when At3() { add At0(); }»"

STEP_TRAPS = (
    # A variable in a `did` ranges over the last step's arguments, of any action, and only that variable does.
    (
        f"""relation A(u), B(u); {_STEPS}
        ⟦define Took(v) := did Two(v, _);‖⟧
        action One(«fresh¦any» a, «fresh¦any» b) when At0() {{ add At1(), A(a)«, B(b)¦»; }}
        action Two(p, «any¦fresh» q) when At1() & A(p) {{ add At2(); «keep A;¦keep B;¦add B(q);¦¦» }}
        action Three(⟦c in {{'a', 'b'}}‖any c⟧) when At2() ⟦‖& (c = 'a' | c = 'b')⟧ {{ add At3()«¦, A(c)»; }}
        {_RESTART}""",
        (
            "property: «EF¦AX EF¦AG» «exists¦forall» x. «¦!»did Two(«x, _¦_, x¦x, x») «&¦|» «¦!»«live¦A¦B»(x)",
            "property: «EF (At2() &¦AG (At2() ->» «exists¦forall» x. «¦!»did «One(x, _)¦Three(x)»)",
            "property: «EX EX¦AX AX» «exists¦forall» x. «EX¦AX» «¦!»did Three(x)",
            "property: «EF¦AG» «exists¦forall» x, y. «¦!»did Two(x, _) «&¦|» x «=¦!=» y",
            "property: «EX EX¦AX AX» «exists¦forall» x. «¦!»live(x) «&¦|» «exists¦forall» x. did Two(x, _)",
            "property: «EX EX¦AX AX» «exists¦forall» x. ⟦Took(x)‖did Two(x, _)⟧ «&¦->» «¦EX¦AX» «¦!»A(x)",
            "property: «EF¦AG» (⟦Took(_)‖did Two(_, _)⟧ «&¦->» «atleast 1¦atmost 0¦atleast 2» x. «true¦!B(x)»)",
            "property: «EX¦AX» «exists¦forall» «¦any» x. «did One(_, x) «&¦->»¦» «EX¦AX» «¦!»did Two(«_, x¦x, _»)",
            "ltl: G forall x. «did Two(x, _)¦did One(_, x)¦!did Two(_, x)» -> «X¦F¦X X¦G» «¦!»«live(x)¦did Three(x)»",
            "ltl: X X forall x. «X¦F¦G» «¦!»did «Three(x)¦One(x, _)»",
        ),
    ),
    # An argument is not live and blocks no later fresh value, but a fresh answer avoids those of its own step.
    (
        f"""relation A(u), B(u), Log(u); {_STEPS} {_KIND} service f(); deterministic service h(u);
        action One(«fresh¦any» a) when At0() {{ add At1()«, A(a)¦, A(a)¦, Log(a)¦, Log(h(a))¦»; }}
        action Two(«fresh¦any» p, «fresh¦any» q) when At1() «¦¦& p = q¦& A(q)¦& p != 'a'¦& !live(p)» {{
          add At2()«, B(f())¦, B(f())¦, B(p)¦, A(q), B(f())¦»; «¦keep Log;»
        }}
        action Three(fresh r) when At2() {{ add At3()«¦, A(r)»; }} {_RESTART}""",
        (
            "property: «EF¦AG !» exists x. did Two(«x, _¦_, x¦x, x») «& B(x)¦& live(x)¦»",
            "property: «AG forall x. did One(x) ->¦EF exists x. did One(x) &» «EX¦AX» «¦!»«did Two(x, _)¦B(x)»",
            "property: «AG forall x. did Two(x, _) ->¦EF exists x. did Two(_, x) &» EX «did Three(x)¦A(x)»",
            "property: «AG forall x. A(x) ->¦EF exists x. A(x) &» «EX¦EF¦EX EX» «did Three(x)¦B(x)¦did Two(x, _)»",
            "property: «EF¦AX EF» «did Two('a', _)¦did Three('a')¦B('a')¦did Two('ghost', 'ghost')¦At2()»",
            "property: «EF¦AG» «exists x. A(x) & B(x)¦atmost 1 x. A(x) | B(x)¦atmost 0 x. true»",
            "ltl: G forall «¦any» x. «did One(x)¦did Two(x, _)¦A(x)» -> «X¦X X¦X G» !«did Three(x)¦B(x)¦did Two(_, x)»",
        ),
    ),
    # A deadlock repeats with every `did` false.
    (
        f"""relation A(u), Lit(), Out(); init Lit();
        action Fill(«fresh¦any» a) when Lit() & !A(_) {{ add A(a)«¦, Lit()¦, Lit()»; }}
        action Blow(a) when A(a) & Lit() {{ «¦keep A;¦add Out();» }}
        «¦¦action Wait() when «Lit()¦Out()» {{ keep *; }}» «¦{_FAIR} Fill(_), Blow(«_¦a»);»""",
        (
            "ltl: «¦!»«G F¦F G¦X X¦X X X¦F X¦X G¦F¦G» «¦!»did «Blow¦Fill»(_)",
            "ltl: «¦!¦X¦X X¦G¦F» («¦!»«did Blow(_)¦did Fill(_)¦Lit()¦A(_)» «U¦W¦R» «¦!»«¦X» «did Blow(_)¦Out()»)",
            "ltl: «¦!¦X X» («¦!»«F¦G¦X» did Blow(_) «U¦W¦R¦<->» «¦!»«¦F¦G¦X» «¦!»did «Blow¦Fill»(_))",
            "ltl: G (did «Blow¦Fill»(_) -> «X¦F¦G¦X F» «¦!»did «Blow¦Fill»(_))",
            "ltl: «G¦X X¦X X X¦X G» forall «¦any» x. «did Blow(x) ->¦A(x) ->¦» «X¦F¦G¦F G» «¦!»«did Blow(x)¦A(x)»",
            "ltl: «F G¦G F¦X X X¦G» «exists¦forall» x. «¦!»did Blow(x)",
            "ltl: G (!Lit() -> X forall x. «did Blow(x) | X false¦X «A(x) | did Fill(x)¦!did Blow(x)»»)",
            "property: «EF EG¦AF AG¦AF¦EG¦AX AF» «¦!»did «Blow¦Fill»(_)",
        ),
    ),
    # A strong duty lasts while its value is live, also in a column that nothing reads, or is a constant.
    (
        """relation Offer(u), Log(u), Deal(), Paused(); «¦¦init Offer('a');¦init Log('a');»
        «nondeterministic¦deterministic¦fresh» service f();
        action Make(«fresh¦any» o) when !Offer(_) & !Deal() & !Paused() { add Offer(«o¦o¦f()¦'a'»); }
        action Pause(o) when Offer(o) { add Paused()«, Log(o)¦, Log(o)¦, Log(f())¦»; }
        action Resume(«any¦any¦fresh» o) when Paused() «¦& Log(o)» {
          «add Offer(o);¦Log(x) ~> Offer(x);¦add Offer(f());»
        }
        action Take(o) when Offer(o) { add Deal(); }
        «strongly fair¦strongly fair¦fair» Take(«o¦o¦o¦_¦'a'»);""",
        (
            "property: «¦AX¦EX¦AG¦EF» «AF Deal()¦EG !Deal()»",
            "property: «AG forall o. Offer(o) ->¦EF exists o. Offer(o) &» «AF did Take(o)¦EG live(o)¦AF !live(o)»",
            "property: «EF¦AX» EG («Offer('a')¦Offer(_) & !Offer('a')» | Paused())",
            "property: «AX¦EX» A[«!Offer('a')¦!Paused()¦true» U Deal()]",
            "ltl: «F Deal()¦G F Offer('a') -> F Deal()¦F G !Paused()»",
            "ltl: forall any o. «G F Offer(o)¦F G live(o)¦F G (Offer(o) | Paused())» -> F Deal()",
            "ltl: G forall o. Offer(o) -> F «(Deal() | !live(o))¦did Take(o)¦(Deal() | Offer(_) & !Offer(o))»",
        ),
    ),
    # A duty is enabled only if the constraints leave it a successor.
    (
        f"""relation Job(u), Log(u, v), Done(), Lock();
        {_KIND} service f(); nondeterministic service g() in ⟦1..2‖{{1, 2}}⟧;
        action Start(«fresh¦any» j) when !Job(_) & !Done() {{ add Job(j)«¦, Log(j, 1)¦, Log(1, j)¦, Lock()»; }}
        action Spin() when Job(_) {{ keep Job, Log; «!Lock() ~> Lock();¦keep Lock;» }}
        action End(j, «any¦fresh» k) when Job(j) {{ keep Log, Lock; add Done(), Log(«j¦k¦f()», «k¦f()¦g()¦2»); }}
        «key Log(u);¦key Log(v);¦constraint atmost 1 x, y. Log(x, y);¦constraint !(Done() & Lock());¦\
        constraint Done() & Log(x, y) -> «x = y¦⟦y in 1..2‖y = 1 | y = 2⟧»;»
        {_FAIR} End(«j¦j¦_¦1», _);""",
        (
            "property: «¦AX¦EX¦AG» «AF Done()¦EG !Done()»",
            "property: AG (Job(_) & «¦!»«Lock()¦Job(1)¦EX Done()» -> AF Done())",
            "property: «EF exists j. Job(j) &¦AG forall j. Job(j) ->» «EG Job(j)¦AF did End(j, _)¦EX did End(j, _)»",
            "property: «EF¦AX» EG («did Spin()¦Job(_)» «¦& EX Done()¦& EF did End(_, _)»)",
            "ltl: «F Done()¦G F did Spin() -> F G «¦!»Lock()¦F G !did Spin()¦F (Done() | Job(1))»",
        ),
    ),
    # Values come, go and trade places, so a cycle of isomorphism classes does not say whose duty was done.
    (
        f"""relation A(u), B(u), Done(); «nondeterministic¦fresh» service f();
        action Start(fresh a, «fresh¦any» b) when !A(_) & !B(_) & !Done() {{ add A(a), «A¦B»(b); }}
        action Swap() when A(_) | B(_) {{ A(x) ~> B(x); B(x) ~> A(«x¦x¦f()»); }}
        action Renew(p, «fresh¦any» q) when «A¦B»(p) «¦& false» {{ keep *; del A(p), B(p); add «A¦B»(q); }}
        action Serve(p) when «A(p)¦A(p)¦(A(p) | B(p))» {{ keep *; }}
        action Meet(p, q) when «A(p) & B(q)¦(A(p) | B(p)) & (A(q) | B(q)) & p != q» {{
          «keep *;¦add A(q), B(p);¦add Done();»
        }}
        {_FAIR} Serve(«p¦p¦_»); «¦{_FAIR} Meet(«p, q¦p, _¦_, q»);» «¦{_FAIR} «Swap()¦Renew(p, _)¦Renew(_, _)»;»""",
        (
            "property: «AG forall x. A(x) ->¦EF exists x. B(x) &» «AF¦EG !»(did «Serve(x)¦Meet(x, _)» «¦| !live(x)»)",
            "property: «AX forall x. A(x) ->¦EX exists x. A(x) &» EG («A(x)¦live(x)¦!did Serve(x)¦!B(x) & !Done()»)",
            "property: «AX¦EX» «AF¦AG AF¦EG !¦EF EG !» «did Serve(_)¦did Meet(_, _)¦Done()¦did Swap()»",
            "property: EX exists x, y. x != y & A(x) & EG (live(x, y) & !did «Meet(x, y)¦Meet(y, x)¦Serve(y)»)",
            "property: «EX¦AX» nu Z. «EG¦AF» («<>¦[]» Z & «¦!»did «Serve(_)¦Swap()»)",
            "ltl: G forall x. «A¦B»(x) -> F (did «Serve(x)¦Meet(_, x)» | «!live(x)¦!live(x)¦Done()¦B(x)»)",
            "ltl: «G F did Swap()¦F G !did Renew(_, _)¦G !Done()» -> G F did «Serve(_)¦Meet(_, _)»",
        ),
    ),
)
