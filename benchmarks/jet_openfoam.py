"""Writes a starting jet for OpenFOAM's pimpleFoam on one of Fluvia's meshes, and reads its velocity back.

Two pressure correctors, backward differences, LUST convection, and no subgrid model.
"""

import meshio
import numpy as np
from cavity_openfoam import vectors, write

_SCHEMES = """ddtSchemes { default backward; } gradSchemes { default Gauss linear; }
    divSchemes { default Gauss linear; div(phi,U) Gauss LUST grad(U); }
    laplacianSchemes { default Gauss linear corrected; } interpolationSchemes { default linear; }
    snGradSchemes { default corrected; }"""
_SOLUTION = """solvers {
        p { solver GAMG; smoother DICGaussSeidel; tolerance 1e-9; relTol 0.1; }
        pFinal { $p; relTol 0.01; }
        "U.*" { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-9; relTol 1e-3; } }
    PIMPLE { nOuterCorrectors 1; nCorrectors 2; nNonOrthogonalCorrectors 0; }"""


def write_case(folder, mesh, viscosity, step, steps):
    """gmshToFoam makes the mesh from `jet.msh`. The inlet's speed is 1."""
    patches = {name: min(mesh.boundaries.of([name], {})) + 1 for name in ("inlet", "plate", "side", "outlet")}
    tags = [mesh.face_patches + 1, np.full(len(mesh.cells.nodes), 99)]
    whole = meshio.Mesh(
        mesh.points,
        [("quad", mesh.faces), ("hexahedron", mesh.cells.corners)],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data={name: np.array([tag, 2]) for name, tag in patches.items()},
    )
    meshio.write(folder / "jet.msh", whole, "gmsh22", binary=False)
    dictionaries = {
        "system/controlDict": f"""application pimpleFoam; startFrom startTime; startTime 0; stopAt endTime;
            endTime {steps * step}; deltaT {step}; writeControl timeStep; writeInterval {steps};""",
        "system/fvSchemes": _SCHEMES,
        "system/fvSolution": _SOLUTION,
        "constant/transportProperties": f"transportModel Newtonian; nu {viscosity};",
        "constant/turbulenceProperties": "simulationType laminar;",
    }
    for name, body in dictionaries.items():
        write(folder, name, "dictionary", body)
    velocity = """dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0); boundaryField {
        inlet { type fixedValue; value uniform (1 0 0); } plate { type noSlip; }
        "side|outlet" { type pressureInletOutletVelocity; value uniform (0 0 0); } }"""
    pressure = """dimensions [0 2 -2 0 0 0 0]; internalField uniform 0; boundaryField {
        "inlet|plate" { type zeroGradient; } "side|outlet" { type totalPressure; p0 uniform 0; } }"""
    write(folder, "0/U", "volVectorField", velocity)
    write(folder, "0/p", "volScalarField", pressure)


def velocities(folder, time, cells):
    return vectors(folder / f"{time:g}/U", cells)
