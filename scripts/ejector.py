"""Szabó's (2001) ejector, driven by each of the paper's four gases, and one designed for its vacuum."""

import fluvia

OUT, CASE = "results/ejector", fluvia.bundled_case("vacuum-ejector")
GASES = {
    "propane": (188.8, 1.14),
    "carbon dioxide": (188.9, 1.3),
    "air": (287.2, 1.4),
    "argon": (208.2, 1.66),
}


def solved(name, quantities, changes):
    case = fluvia.load(CASE, changes | {"report": {each: {"of": each} for each in quantities}, "expect": {}})
    return fluvia.run(case, f"{OUT}/{name}", overwrite=True, quiet=True).quantities.values()


fluvia.say(f"{'':<16}kappa  deepest vacuum over discharge  at primary over discharge")
vacua = []
for name, (constant, kappa) in GASES.items():
    changes = {"primary.fluid": {"gas_constant": constant, "kappa": kappa}}
    vacuum, primary = solved(name.replace(" ", "-"), ["deepest_vacuum", "best_primary_pressure"], changes)
    vacua.append(vacuum)
    fluvia.say(f"{name:<16}{kappa:>5.2f}{vacuum / 5500:>31.3f}{primary / 5500:>27.2f}")
fluvia.say(f"{'air, the paper':<16}{1.4:>5.2f}{0.121:>31.3f}{18.18:>27.2f}")
fluvia.say(
    f"From propane to argon the vacuum falls to {vacua[-1] / vacua[0]:.2f}; in the paper, to a quarter."
)

changes = {"diameter": None, "design": {"vacuum": 666, "mass_flow": 6.7407e-3}}
sizes = solved("design", [f"{each}_diameter" for each in ("throat", "nozzle", "tube")], changes)
fluvia.say(
    "Throat, nozzle and tube for 666 Pa: {:.2f}, {:.1f} and {:.1f} mm".format(*(1e3 * each for each in sizes))
    + f"; in the paper, 6.03, 12.4 and 27.9 mm.\nResults are in {OUT}"
)
