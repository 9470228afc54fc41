"""Writes the Re 1000 cavity for OpenFOAM's simpleFoam, and reads its centre line back.

SIMPLEC, linear schemes, velocity relaxation 0.97, and cells graded 3:1 to the walls.
"""

import re

import numpy as np

ENVIRONMENT = {"WM_PROJECT_DIR": "/usr/share/openfoam"}
"""Debian's package."""


def write(folder, name, kind, body):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {name.split('/')[1]}; }}\n"
    (folder / name).write_text(header + body + "\n")


def write_case(folder, cells, iterations):
    """An odd number of cells puts a column of them on the centre line."""
    side = f"((0.5 {cells // 2} 3) ({0.5 / (cells // 2) * 1.65} 1 1) (0.5 {cells // 2} {1 / 3}))"
    corners = " ".join(f"({x} {y} {z})" for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1)))
    dictionaries = {
        "system/blockMeshDict": f"""vertices ({corners});
            blocks (hex (0 1 2 3 4 5 6 7) ({cells} {cells} 1) simpleGrading ({side} {side} 1));
            boundary (lid {{ type wall; faces ((3 7 6 2)); }}
                walls {{ type wall; faces ((0 4 7 3) (2 6 5 1) (1 5 4 0)); }}
                flat {{ type empty; faces ((0 3 2 1) (4 5 6 7)); }});""",
        "system/controlDict": f"""application simpleFoam; startFrom startTime; startTime 0; stopAt endTime;
            endTime {iterations}; deltaT 1; writeControl timeStep; writeInterval {iterations};
            writePrecision 9;""",
        "system/fvSchemes": """ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }
            divSchemes { default Gauss linear; div(phi,U) bounded Gauss linear; }
            laplacianSchemes { default Gauss linear orthogonal; } interpolationSchemes { default linear; }
            snGradSchemes { default orthogonal; }""",
        "system/fvSolution": """solvers {
                p { solver GAMG; smoother GaussSeidel; tolerance 1e-12; relTol 0.1; }
                U { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-12; relTol 0.1; } }
            SIMPLE { consistent yes; pRefCell 0; pRefValue 0; }
            relaxationFactors { equations { U 0.97; } }""",
        "constant/transportProperties": "transportModel Newtonian; nu 0.001;",
        "constant/turbulenceProperties": "simulationType laminar;",
    }
    for name, body in dictionaries.items():
        write(folder, name, "dictionary", body)
    velocity = """dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0); boundaryField {
        lid { type fixedValue; value uniform (1 0 0); } walls { type noSlip; } flat { type empty; } }"""
    pressure = """dimensions [0 2 -2 0 0 0 0]; internalField uniform 0; boundaryField {
        "lid|walls" { type zeroGradient; } flat { type empty; } }"""
    write(folder, "0/U", "volVectorField", velocity)
    write(folder, "0/p", "volScalarField", pressure)


def vectors(file, count):
    rows = re.findall(r"^\((\S+) (\S+) (\S+)\)$", file.read_text(), re.MULTILINE)
    return np.array(rows[:count], dtype=float)


def least_velocity(folder, cells, iteration):
    """The least x velocity on the centre line, from a parabola through the three least cells."""
    edges = vectors(folder / "constant/polyMesh/points", (cells + 1) ** 2)[:: cells + 1, 1]
    u = vectors(folder / f"{iteration}/U", cells**2)[cells // 2 :: cells, 0]
    near = slice(u.argmin() - 1, u.argmin() + 2)
    a, b, c = np.polyfit(((edges[:-1] + edges[1:]) / 2)[near], u[near], 2)
    return c - b * b / (4 * a)
