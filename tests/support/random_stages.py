"""Random bounded processes with a long way through few values, and short cuts that need many."""

from random import Random


def random_stages(seed: int) -> str:
    random = Random(seed)
    pick, last = random.choice, random.randint(3, 7)
    lines = [
        "relation At(n), Next(n, m), Held(a), Link(a, b);",
        f"init At(0), {', '.join(f'Next({n}, {n + 1})' for n in range(last))};",
        "action Walk(m) when At(n) & Next(n, m) { keep *; del At(_); add At(m); }",
    ]
    for number in range(random.randint(1, 2)):
        names = "abc"[: random.randint(2, 3)]
        rows = pick([", ".join(f"Held({name})" for name in names), f"Link(a, b), Link({names[-1]}, a)"])
        target = pick(["Next(_, m)", "Next(_, m)", f"m = {random.randint(1, last)}"])
        guard = f"At({random.randint(0, 1)}) & {target} & !Held(_) & !Link(_, _)"
        inputs = ", ".join(f"fresh {name}" for name in names)
        lines.append(f"action Leap{number}(m, {inputs}) when {guard} {{ keep *; del At(_); add At(m), {rows}; }}")
    optional = [
        "action Drop() when Held(a) & Held(b) & a != b | Link(a, b) & Link(b, _) { keep At, Next; }",
        f"action Stay() when {pick(['true', f'At({random.randint(0, last)})'])} {{ keep *; }}",
        f"action Back() when At({random.randint(1, last)}) {{ keep *; del At(_); add At(0); }}",
    ]
    lines += [each for each in optional if random.random() < 0.6]

    for number in range(6):
        # Mostly a late stage decides, and the run to it is long.
        late, other = (pick([last, last, last + 1, random.randint(0, last)]) for _ in range(2))
        ahead = pick(["EX true", "EX true", "AX false"])
        body = pick([f"n = {other} | n = {late} & {ahead}", f"n = {late} & (n = {other} | {ahead})"])
        operator, sign = pick([("EF", ""), ("AG", "!")])
        quantified = pick([f"exists n. At(n) & {sign}({body})", f"forall n. At(n) -> {sign}({body})"])
        lines.append(f"property p{number}: {operator} {quantified};")
    return "\n".join([*lines, ""])
