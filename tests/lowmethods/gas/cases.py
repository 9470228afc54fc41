"""Bundled cases, changed and solved."""

import fluvia
from fluvia import registry


def solved(name, quantities, changes=None):
    """`quantities` are names, with blanks between them."""
    reports = {each: {"of": each} for each in quantities.split()}
    case = fluvia.load(registry.bundled_case(name), {"report": reports, "expect": {}} | (changes or {}))
    return fluvia.run(case, quiet=True)
