"""Small nets in PNML, from a short notation."""

import re
from xml.sax.saxutils import quoteattr

from support.corpus import ROOT

CLAIM, CLAIM_FIXED = ROOT / "examples" / "claim.pnml", ROOT / "examples" / "claim_fixed.pnml"


def variable(name, kind, **attributes):
    given = "".join(f" {key}={quoteattr(str(value))}" for key, value in attributes.items())
    return f'<variable type="{kind}"{given}><name>{name}</name></variable>'


def net(*steps, variables=(), extra="", tokens=1):
    """A step is `t: a 2*b -> c`, perhaps with `if GUARD`. Runs go from the place i to o. Each element has a line."""
    places, lines = {"i": None, "o": None}, []
    for step in steps:
        name, before, after, guard = re.fullmatch(r"(\w+):(.*?)->(.*?)(?: if (.*))?", step, re.DOTALL).groups()
        lines.append(f'<transition id="{name}"{f" guard={quoteattr(guard)}" if guard else ""}/>')
        for side, ends in ((before, 'source="{0}" target="{1}"'), (after, 'source="{1}" target="{0}"')):
            for weight, place in re.findall(r"(?:(\d+)\*)?(\w+)", side):
                places[place] = None
                lines.append(
                    f"<arc {ends.format(place, name)}><inscription><text>{weight or 1}</text></inscription></arc>"
                )
    marked = {"i": f'<initialMarking tokens="{tokens}"/>', "o": f'<finalMarking tokens="{tokens}"/>'}
    lines += [f'<place id="{place}">{marked.get(place, "")}</place>' for place in places]
    return "\n".join(
        ["<pnml><net><page>", *lines, extra, "</page><variables>", *variables, "</variables></net></pnml>"]
    )
