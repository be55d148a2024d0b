"""One lock, and clients who have names that nothing tells apart."""


def dcds(n: int) -> str:
    clients = ", ".join(f"Client('c{i}')" for i in range(n))
    return f"""\
# One lock and {n} clients who have names, though no action or property tells them apart.
relation Client(c), Asks(c), Granted(c), Holds(c), Returns(c), Free();
init Free(), {clients};
action Ask(c) when Client(c) {{ keep *; add Asks(c); }}
action Grant(c) when Asks(c) & Free() {{ keep *; del Asks(c), Free(); add Granted(c); }}
action Enter(c) when Granted(c) {{ keep *; del Granted(c); add Holds(c); }}
action Leave(c) when Holds(c) {{ keep *; del Holds(c); add Returns(c); }}
action Collect(c) when Returns(c) {{ keep *; del Returns(c); add Free(); }}

property exclusive: AG forall c, d. Holds(c) & Holds(d) -> c = d;  # expect holds
property can_free: AG EF Free();  # expect holds
"""


def murphi(n: int) -> str:
    return f"""\
type Client: scalarset({n});
var asks: array [Client] of boolean; at: array [Client] of enum {{Out, Granted, Holds, Returns}}; free: boolean;
startstate begin free := true; for c: Client do asks[c] := false; at[c] := Out; end; end;
ruleset c: Client do
  rule true ==> begin asks[c] := true; end;
  rule asks[c] & free ==> begin asks[c] := false; free := false; at[c] := Granted; end;
  rule at[c] = Granted ==> begin at[c] := Holds; end;
  rule at[c] = Holds ==> begin at[c] := Returns; end;
  rule at[c] = Returns ==> begin at[c] := Out; free := true; end;
end;
invariant forall c: Client do forall d: Client do at[c] = Holds & at[d] = Holds -> c = d end end;
liveness free;
"""


def smv(n: int) -> str:
    out = ["MODULE main", f"IVAR who : 0..{n - 1}; ask : boolean;"]
    out.append("DEFINE free := " + " & ".join(f"at{i} = out" for i in range(n)) + ";")
    for i in range(n):
        out += [
            f"VAR asks{i} : boolean; at{i} : {{out, granted, holds, returns}};",
            f"ASSIGN init(asks{i}) := FALSE; init(at{i}) := out;",
            f"  next(asks{i}) := case who != {i} : asks{i}; ask : TRUE; free : FALSE; TRUE : asks{i}; esac;",
            f"  next(at{i}) := case who != {i} | ask : at{i}; asks{i} & free : granted;",
            f"    at{i} = granted : holds; at{i} = holds : returns; TRUE : out; esac;",
        ]
    out.append(
        "CTLSPEC AG (" + " & ".join(f"!(at{i} = holds & at{j} = holds)" for i in range(n) for j in range(i)) + ")"
    )
    out.append("CTLSPEC AG EF free")
    return "\n".join(out) + "\n"
