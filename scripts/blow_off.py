"""Tihanyi and Bobok's (2001) 15 km of pipeline: the three phases of its venting, and the three controls."""

import fluvia

OUT = "results/blow-off"
CONTROLS = {"pressure_drop": 3e5, "mass_flow": 5.73, "outlet_mach": 0.8}
PHASES = {"easing_time": "2 h 47 min", "open_time": "3 h 41 min", "venting_time": "7 h 50 min"}
COLDEST = {"coldest_temperature": -0.8, "coldest_outlet_temperature": -35}


def vented(control, **more):
    reports = {name: {"of": name} for name in [*PHASES, *COLDEST, "peak_mass_flow"]}
    if control != "pressure_drop":
        del reports["easing_time"]
    changes = {"control": {control: CONTROLS[control]}, "report": reports, "expect": {}} | more
    case = fluvia.load(fluvia.bundled_case("pipeline-blow-off"), changes)
    return fluvia.run(case, None if more else f"{OUT}/{control}", overwrite=True, quiet=True).quantities


def clock(seconds):
    return "{} h {:02} min".format(*divmod(round(seconds / 60), 60))


found = {control: vented(control) for control in CONTROLS}
own, lines = found["pressure_drop"], [f"{'With 3 bar across the throttle':<34}{'Fluvia':<14}paper"]
lines += [f"{name:<34}{clock(own[name]):<14}{paper}" for name, paper in PHASES.items()]
lines += [f"{name + ', °C':<34}{own[name] - 273.15:<14.1f}{paper}" for name, paper in COLDEST.items()]
lines += ["", f"{'Control':<24}{'fully open':<14}{'vented':<14}peak flow, kg/s"]
for control, each in found.items():
    times = "".join(f"{clock(each[name]):<14}" for name in ("open_time", "venting_time"))
    lines.append(f"{f'{control} = {CONTROLS[control]:g}':<24}{times}{each['peak_mass_flow']:.2f}")
fluvia.say("\n".join([*lines, f"Results are in {OUT}"]))
