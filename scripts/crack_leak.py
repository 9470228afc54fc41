"""The leak of Revankar, Wolf and Riznic (2012), at 6.73 MPa and 237 °C, by each model of boiling."""

import fluvia

OUT, MEASURED = "results/crack-leak", 65_707

fluvia.say(f"{'':<18}{'kg/m²s':>8}{'over measured':>15}{'exit, MPa':>11}\n{'measured':<18}{MEASURED:>8,}")
for method in ("non-equilibrium", "henry-fauske", "equilibrium"):
    case = fluvia.load(fluvia.bundled_case("crack-leak"), {"physics.method": method, "expect": {}})
    found = fluvia.run(case, f"{OUT}/{method}", overwrite=True, quiet=True).quantities
    flux, pressure = found["flux"], found["exit_pressure"] / 1e6
    fluvia.say(f"{method:<18}{flux:>8,.0f}{flux / MEASURED - 1:>+15.1%}{pressure:>11.2f}")
fluvia.say(f"The slit's gap and roughness are assumed. Results are in {OUT}")
