"""Numbers as nets spell them, and as specs do."""

import re
from decimal import Decimal

# Java's doubles reach from 1e-324 to 1e308.
_NUMERAL = re.compile(
    r"([-+]?(?:[0-9]{1,400}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][-+]?0*[0-3]?[0-9]{1,2})?)[dDfFlL]?"
)


def read_number(text: str) -> Decimal | None:
    return Decimal(found[1]) if (found := _NUMERAL.fullmatch(text.strip())) else None
