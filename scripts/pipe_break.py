"""Müller's (2001) feedwater break, whose flux peaks slightly above 8 kg/cm²s at 22 ms.

The paper gives neither the pipe nor the water that follows the feedwater out. If that is hot, it boils and
shoots out the last of the feedwater, and the peak depends on how sharp the grid keeps the front between them.
"""

import fluvia

OUT = "results/pipe-break"
VARIANTS = [(453, 453, 200), (473, 473, 200), (453, 550, 6), (453, 550, 25), (453, 550, 200), (473, 550, 200)]

fluvia.say("pipe, K  vessel, K  reaches  peak, kg/cm²s  at, ms  greatest thrust coefficient")
fluvia.say(f"{'453 to 473 in the paper':<28}{'just over 8':>14}{22:>8}  1 to 2")
for pipe, vessel, reaches in VARIANTS:
    changes = {"pipe.temperature": pipe, "vessel.temperature": vessel, "pipe.reaches": reaches, "expect": {}}
    changes["report.when"] = {"of": "mass_flux", "time": "time-of-max"}
    case = fluvia.load(fluvia.bundled_case("feedwater-break"), changes)
    found = fluvia.run(case, f"{OUT}/{pipe}-{vessel}-{reaches}", overwrite=True, quiet=True).quantities
    when = f"{1e3 * found['when']:.1f}" if found["when"] < 0.9 * case.time.end else "the end"
    fluvia.say(
        f"{pipe:>7}{vessel:>11}{reaches:>9}{found['peak_flux'] / 1e4:>15.2f}{when:>8}  {found['thrust']:.2f}"
    )
fluvia.say(f"Results are in {OUT}")
