"""A helpdesk: tickets and customers from an infinite domain, and much symmetry."""

# A line here is a line of the model.
# ruff: noqa: E501


def dcds(n: int) -> str:
    counter = ", ".join(f"Next({i + 1}, {i})" for i in range(n))
    return f"""\
# A desk with room for {n} tickets. Ticket ids and customers come from an infinite domain.
relation Ticket(id, customer), Waiting(id), Assigned(id, agent), Solved(id);
relation Agent(name), Room(n), Next(n, m);
fresh service newId();
nondeterministic service caller();
init Agent('ada'), Agent('bo'), Room({n}), {counter};

action Open(n, m) when Room(n) & Next(n, m) {{
  keep *; del Room(n); add Room(m), Ticket(newId(), caller()), Waiting(newId());
}}
action Assign(t, a) when Waiting(t) & Ticket(t, c) & Agent(a)
    & !exists u, b. Ticket(u, c) & Assigned(u, b) & b != a {{
  keep *; del Waiting(t); add Assigned(t, a);
}}
action Solve(t, a) when Assigned(t, a) {{ keep *; del Assigned(t, a); add Solved(t); }}
action Reopen(t) when Solved(t) {{ keep *; del Solved(t); add Waiting(t); }}
action Close(t, c, n, m) when Solved(t) & Ticket(t, c) & Room(m) & Next(n, m) {{
  keep *; del Solved(t), Ticket(t, c), Room(m); add Room(n);
}}

property one_agent_per_customer:
  AG forall t, u, c, a, b. Ticket(t, c) & Ticket(u, c) & Assigned(t, a) & Assigned(u, b) -> a = b;  # expect holds
property can_empty: AG EF !Ticket(_, _);  # expect holds
"""


def murphi(n: int) -> str:
    return f"""\
type Id: scalarset({n}); Customer: scalarset({n}); Stage: enum {{None, Waiting, Ada, Bo, Solved}};
var ticket: array [Id] of record stage: Stage; customer: Customer; end;
function serves(agent: Stage; c: Customer): boolean; begin
  return exists u: Id do ticket[u].stage = agent & ticket[u].customer = c end;
end;
startstate begin for t: Id do undefine ticket[t]; ticket[t].stage := None; end; end;
ruleset t: Id do
  ruleset c: Customer do
    rule ticket[t].stage = None ==> begin ticket[t].stage := Waiting; ticket[t].customer := c; end;
  end;
  rule ticket[t].stage = Waiting & !serves(Bo, ticket[t].customer) ==> begin ticket[t].stage := Ada; end;
  rule ticket[t].stage = Waiting & !serves(Ada, ticket[t].customer) ==> begin ticket[t].stage := Bo; end;
  rule ticket[t].stage = Ada | ticket[t].stage = Bo ==> begin ticket[t].stage := Solved; end;
  rule ticket[t].stage = Solved ==> begin ticket[t].stage := Waiting; end;
  rule ticket[t].stage = Solved ==> begin ticket[t].stage := None; undefine ticket[t].customer; end;
end;
invariant forall c: Customer do !(serves(Ada, c) & serves(Bo, c)) end;
liveness forall t: Id do ticket[t].stage = None end;
"""


def smv(n: int) -> str:
    def serves(agent: str, i: int) -> str:
        return "(" + " | ".join(f"s{j} = {agent} & c{j} = c{i}" for j in range(n)) + ")"

    out = ["MODULE main", f"IVAR slot : 0..{n - 1}; caller : 0..{n - 1}; pick : boolean;"]
    for i in range(n):
        out += [
            f"VAR s{i} : {{none, waiting, ada, bo, solved}}; c{i} : 0..{n - 1};",
            f"ASSIGN init(s{i}) := none; init(c{i}) := 0;",
            f"  next(s{i}) := case slot != {i} : s{i}; s{i} = none : waiting;",
            f"    s{i} = waiting & pick & !{serves('bo', i)} : ada; s{i} = waiting & !pick & !{serves('ada', i)} : bo;",
            f"    s{i} in {{ada, bo}} : solved; s{i} = solved & pick : waiting; s{i} = solved : none; TRUE : s{i}; esac;",
            f"  next(c{i}) := case slot != {i} : c{i}; s{i} = none : caller; s{i} = solved & !pick : 0; TRUE : c{i}; esac;",
        ]
    out.append("CTLSPEC AG (" + " & ".join(f"!(s{i} = ada & {serves('bo', i)})" for i in range(n)) + ")")
    out.append("CTLSPEC AG EF (" + " & ".join(f"s{i} = none" for i in range(n)) + ")")
    return "\n".join(out) + "\n"
