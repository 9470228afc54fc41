"""Small and coarse cases."""

from tests.helpers import run

BLADE = {"profile": "c4", "camber": 30, "stagger": 15, "pitch": 0.8}


def cloud(body, end, viscosity, spacing=None, **tables):
    return {
        "model": "vortex-cloud",
        "body": body,
        "fluid": {"density": 2, "viscosity": 2 * viscosity},
        "solver": {"spacing": spacing} if spacing else {},
        "time": {"end": end},
        **({} if "rotor" in tables else {"flow": {"speed": 1}}),
    } | tables


def cylinder(end=0.3, **tables):
    return cloud({"rod": {"profile": "circle"}}, end, 0.01, 0.05, **tables)


def stage(end=0.3, **tables):
    """Two vanes to three blades."""
    rotor = BLADE | {"pitch": 0.5333, "position": [1.3, 0], "speed": -1}
    return cloud({"stator": BLADE, "rotor": rotor}, end, 0.005, 0.04, **tables)


def means(case, start, *names, **others):
    """The result, with each report averaged from a time on."""
    reports = {name: {"of": name} for name in names} | others
    over = {"time": "mean", "window": [start, case["time"]["end"]]}
    return run(case | {"report": {name: report | over for name, report in reports.items()}})
