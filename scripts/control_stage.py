"""A control stage at its valve points, after Jesionek (2001), who gives only the admission."""

import fluvia

OUT = "results/control-stage"

result = fluvia.run(fluvia.bundled_case("control-stage"), OUT, overwrite=True, quiet=True)
table = result.tables["loads"]
rows = [(table["admission"] == each).nonzero()[0][-1] for each in sorted(set(table["admission"]))]
fluvia.say("At the valve points\nadmission  load  Mach  efficiency")
for row in rows:
    values = (table[each][row] for each in ("admission", "load", "mach", "efficiency"))
    fluvia.say("{:9.2f}{:6.2f}{:6.2f}{:12.3f}".format(*values))
fall = 1 - table["efficiency"][rows[0]] / table["efficiency"][rows[-1]]
fluvia.say(f"The efficiency falls by {fall:.0%}; in the paper, by 60%. Results are in {OUT}")
