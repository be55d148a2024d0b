"""Dining philosophers: many states, no data, no symmetry."""


def dcds(n: int) -> str:
    seats = ", ".join(f"Seat({i}, {i}, {(i + 1) % n}), Thinks({i}), Free({i})" for i in range(n))
    return f"""\
# {n} philosophers who take either fork first: 3^{n} states, no service calls, no symmetry.
relation Seat(who, left, right), Free(fork), Thinks(who), HasLeft(who), HasRight(who), Eats(who);
init {seats};
action Left(p, f) when Thinks(p) & Seat(p, f, _) & Free(f) {{ keep *; del Thinks(p), Free(f); add HasLeft(p); }}
action Right(p, f) when Thinks(p) & Seat(p, _, f) & Free(f) {{ keep *; del Thinks(p), Free(f); add HasRight(p); }}
action ThenRight(p, f) when HasLeft(p) & Seat(p, _, f) & Free(f) {{ keep *; del HasLeft(p), Free(f); add Eats(p); }}
action ThenLeft(p, f) when HasRight(p) & Seat(p, f, _) & Free(f) {{ keep *; del HasRight(p), Free(f); add Eats(p); }}
action Done(p, l, r) when Eats(p) & Seat(p, l, r) {{ keep *; del Eats(p); add Thinks(p), Free(l), Free(r); }}

property forks_not_shared: AG forall p, q, f. Eats(p) & Seat(p, _, f) & Seat(q, f, _) -> !Eats(q);  # expect holds
property can_start_over: AG EF forall p. Seat(p, _, _) -> Thinks(p);  # expect fails
"""


def murphi(n: int) -> str:
    return f"""\
const N: {n};
type Seat: 0..N-1;
var at: array [Seat] of enum {{Thinks, HasLeft, HasRight, Eats}}; free: array [Seat] of boolean;
startstate begin for p: Seat do at[p] := Thinks; free[p] := true; end; end;
ruleset p: Seat do
  rule at[p] = Thinks & free[p] ==> begin at[p] := HasLeft; free[p] := false; end;
  rule at[p] = Thinks & free[(p+1)%N] ==> begin at[p] := HasRight; free[(p+1)%N] := false; end;
  rule at[p] = HasLeft & free[(p+1)%N] ==> begin at[p] := Eats; free[(p+1)%N] := false; end;
  rule at[p] = HasRight & free[p] ==> begin at[p] := Eats; free[p] := false; end;
  rule at[p] = Eats ==> begin at[p] := Thinks; free[p] := true; free[(p+1)%N] := true; end;
end;
invariant forall p: Seat do !(at[p] = Eats & at[(p+1)%N] = Eats) end;
liveness forall p: Seat do at[p] = Thinks end;
"""


def smv(n: int) -> str:
    out = ["MODULE main", f"IVAR who : 0..{n - 1}; side : boolean;"]
    for i in range(n):
        before, after = (i - 1) % n, (i + 1) % n
        out += [
            f"VAR p{i} : {{thinks, left, right, eats}};",
            f"DEFINE free{i} := !(p{i} in {{left, eats}}) & !(p{before} in {{right, eats}});",
            f"ASSIGN init(p{i}) := thinks; next(p{i}) := case who != {i} : p{i};",
            f"  p{i} = thinks & side & free{i} : left; p{i} = thinks & !side & free{after} : right;",
            f"  p{i} = left & free{after} | p{i} = right & free{i} : eats; p{i} = eats : thinks; TRUE : p{i}; esac;",
        ]
    out.append("CTLSPEC AG (" + " & ".join(f"!(p{i} = eats & p{(i + 1) % n} = eats)" for i in range(n)) + ")")
    out.append("CTLSPEC AG EF (" + " & ".join(f"p{i} = thinks" for i in range(n)) + ")")
    return "\n".join(out) + "\n"
