"""Bundled cases, changed and solved."""

import fluvia


def solved(name, quantities, changes=None):
    """`quantities` are names, with blanks between them."""
    reports = {each: {"of": each} for each in quantities.split()}
    case = fluvia.load(fluvia.bundled_case(name), {"report": reports, "expect": {}} | (changes or {}))
    return fluvia.run(case, quiet=True)
