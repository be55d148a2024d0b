"""Purchasing: two deterministic services, and properties that follow a supplier out of the database and back.

The peers keep each service's answers in a table. With n parts there are at most n suppliers, so no run is lost.
"""


def dcds(n: int) -> str:
    counter = ", ".join(f"Next({i + 1}, {i})" for i in range(n))
    return f"""\
# A catalogue of up to {n} parts. A broker names each part's supplier, and an agency rates the supplier.
relation Needed(part), Quote(part, supplier), Vetted(part, supplier, rating);
relation Order(part, supplier), Invoice(part, supplier), Disputed(part, supplier), Room(n), Next(n, m);
fresh service partNumber();
deterministic service broker(part);
deterministic service agency(supplier) in {{'good', 'poor'}};
init Room({n}), {counter};

action List(n, m) when Room(n) & Next(n, m) {{ keep *; del Room(n); add Room(m), Needed(partNumber()); }}
action Ask(p) when Needed(p) {{ keep *; del Needed(p); add Quote(p, broker(p)); }}
action Vet(p, s) when Quote(p, s) {{ keep *; del Quote(p, s); add Vetted(p, s, agency(s)); }}
action Refuse(p) when Vetted(p, _, 'poor') {{ keep *; del Vetted(p, _, _); add Needed(p); }}
action Buy(p, s) when Vetted(p, s, 'good') {{ keep *; del Vetted(p, _, _); add Order(p, s); }}
action Receive(p, s) when Order(p, s) {{ keep *; del Order(p, s); add Invoice(p, s); }}
action Dispute(p, s) when Invoice(p, s) {{ keep *; del Invoice(p, s); add Disputed(p, s); }}
action Reorder(p, s) when Disputed(p, s) {{ keep *; del Disputed(p, s); add Order(p, s); }}
# One payment settles all of a supplier's invoices, once nothing is still on order there.
action Pay(s) when Invoice(_, s) & !Order(_, s) {{ keep *; del Invoice(_, s); Invoice(p, s) ~> Needed(p); }}

property poor_gets_no_order: AG forall s. Vetted(_, s, 'poor') -> AG !Order(_, s);  # expect holds
property bidder_keeps_a_chance: AG forall s. Quote(_, s) -> AG EF Order(_, s);  # expect fails
"""


def murphi(n: int) -> str:
    # Symmetry reduction renames slots, so a liveness property per slot would not follow one supplier. A ghost does.
    return f"""\
type Part: scalarset({n}); Supplier: scalarset({n});
  Stage: enum {{Unlisted, Needed, Quoted, Vetted, Ordered, Invoiced, Disputed}};
  Rating: enum {{Unrated, Good, Poor}};
var part: array [Part] of record stage: Stage; supplier: Supplier; end;
  rating: array [Supplier] of Rating;
  watched: Supplier; -- ghost: some supplier who has quoted
function has(s: Supplier; stage: Stage): boolean; begin
  return exists p: Part do part[p].stage = stage & part[p].supplier = s end;
end;
startstate begin
  for p: Part do undefine part[p]; part[p].stage := Unlisted; end;
  for s: Supplier do rating[s] := Unrated; end;
  undefine watched;
end;
ruleset p: Part do
  rule part[p].stage = Unlisted ==> begin part[p].stage := Needed; end;
  ruleset s: Supplier do
    rule part[p].stage = Needed & (isundefined(part[p].supplier) | part[p].supplier = s) ==>
      begin part[p].stage := Quoted; part[p].supplier := s; end;
  end;
  ruleset r: Rating do
    rule part[p].stage = Quoted & r != Unrated & (rating[part[p].supplier] = Unrated | rating[part[p].supplier] = r) ==>
      begin part[p].stage := Vetted; rating[part[p].supplier] := r; end;
  end;
  rule part[p].stage = Vetted & rating[part[p].supplier] = Poor ==> begin part[p].stage := Needed; end;
  rule part[p].stage = Vetted & rating[part[p].supplier] = Good ==> begin part[p].stage := Ordered; end;
  rule part[p].stage = Ordered ==> begin part[p].stage := Invoiced; end;
  rule part[p].stage = Invoiced ==> begin part[p].stage := Disputed; end;
  rule part[p].stage = Disputed ==> begin part[p].stage := Ordered; end;
end;
ruleset s: Supplier do
  rule has(s, Invoiced) & !has(s, Ordered) ==> begin
    for p: Part do if part[p].stage = Invoiced & part[p].supplier = s then part[p].stage := Needed; end; end;
  end;
  rule isundefined(watched) & has(s, Quoted) ==> begin watched := s; end;
end;
-- A rating is Poor from the first poor vetting on, so this question needs no ghost.
invariant forall s: Supplier do rating[s] = Poor -> !has(s, Ordered) end;
liveness isundefined(watched) | has(watched, Ordered);
"""


def smv(n: int) -> str:
    # Suppliers are 1..n and keep their numbers, so each property is one conjunct per supplier.
    parts, suppliers = range(n), range(1, n + 1)

    def has(s: int, stage: str) -> str:
        return "(" + " | ".join(f"s{p} = {stage} & b{p} = {s}" for p in parts) + ")"

    def of_supplier(p: int, name: str, otherwise: str) -> str:
        return "case " + " ".join(f"b{p} = {s} : {name}{s};" for s in suppliers) + f" TRUE : {otherwise}; esac"

    out = ["MODULE main", f"IVAR slot : 0..{n - 1}; offer : 1..{n}; mark : {{good, poor}}; pay : boolean;"]
    for s in suppliers:
        vetting = " | ".join(f"slot = {p} & s{p} = quoted & b{p} = {s}" for p in parts)
        paying = " | ".join(f"slot = {p} & s{p} = invoiced & b{p} = {s}" for p in parts)
        out += [
            f"VAR r{s} : {{unrated, good, poor}};",
            f"DEFINE on_order{s} := {has(s, 'ordered')}; paid{s} := pay & ({paying}) & !on_order{s};",
            f"ASSIGN init(r{s}) := unrated; next(r{s}) := case r{s} = unrated & ({vetting}) : mark; TRUE : r{s}; esac;",
        ]
    for p in parts:
        out += [
            f"VAR s{p} : {{unlisted, needed, quoted, vetted, ordered, invoiced, disputed}}; b{p} : 0..{n};",
            f"DEFINE rating{p} := {of_supplier(p, 'r', 'unrated')};",
            f"  settled{p} := {of_supplier(p, 'paid', 'FALSE')};",
            f"ASSIGN init(s{p}) := unlisted; init(b{p}) := 0;",
            f"  next(s{p}) := case s{p} = invoiced & settled{p} : needed; slot != {p} : s{p};",
            f"    s{p} = unlisted : needed; s{p} = needed : quoted; s{p} = quoted : vetted;",
            f"    s{p} = vetted & rating{p} = poor : needed; s{p} in {{vetted, disputed}} : ordered;",
            f"    s{p} = ordered : invoiced; s{p} = invoiced & !pay : disputed; TRUE : s{p}; esac;",
            f"  next(b{p}) := case slot = {p} & s{p} = needed & b{p} = 0 : offer; TRUE : b{p}; esac;",
        ]
    never = (f"({has(s, 'vetted')} & r{s} = poor -> AG !on_order{s})" for s in suppliers)
    chance = (f"({has(s, 'quoted')} -> AG EF on_order{s})" for s in suppliers)
    out += [f"CTLSPEC AG ({' & '.join(conjuncts)})" for conjuncts in (never, chance)]
    return "\n".join(out) + "\n"
