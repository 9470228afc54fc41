"""The confined cylinder in pyoomph, for cylinder.py. Arguments: the grading, then the steps in Wi.

It uses pyoomph's own log-conformation equations with SUPG, its most accurate choice per cell here.
The drag is the reaction on the cylinder, which is as accurate as Fluvia's drag from the residual.
"""

import json
import sys
import tempfile

from pyoomph import DirichletBC, EnforcedBC, GmshTemplate, IntegralObservables, Problem
from pyoomph.equations.navier_stokes import StokesEquations
from pyoomph.equations.viscoelastic import OldroydB, ViscoelasticEquations, ViscoelasticInflowBC
from pyoomph.expressions import var, vector

GRADING, STEPS = sys.argv[1], [float(each) for each in sys.argv[2:]]


class HalfChannel(GmshTemplate):
    def define_geometry(self):
        self.mesh_mode = "tris"
        corners = [(1, 0), (20, 0), (20, 2), (-15, 2), (-15, 0), (-1, 0), (0, 1)]
        points = [self.point(*corner) for corner in corners]
        names = ["symmetry", "outlet", "wall", "inlet", "symmetry"]
        for start, end, name in zip(points, points[1:], names, strict=False):
            self.line(start, end, name=name)
        for start, end in ((points[5], points[6]), (points[6], points[0])):
            self.circle_arc(start, end, center=self.point(0, 0), name="cylinder")
        self.plane_surface(*dict.fromkeys(names), "cylinder", name="fluid")
        self.set_mesh_size_background_field(self.add_mesh_size_field("MathEval", F=GRADING))
        for option in ("MeshSizeExtendFromBoundary", "MeshSizeFromPoints"):
            self.set_gmsh_parameter(f"Mesh.{option}", 0)
        self.set_gmsh_parameter("Mesh.LcIntegrationPrecision", 1e-4)


class Cylinder(Problem):
    def define_problem(self):
        self.weissenberg = self.define_global_parameter(Wi=STEPS[0])
        self.add_mesh(HalfChannel())
        inflow = 1.5 * (1 - var("coordinate_y") ** 2 / 4)
        equations = StokesEquations(dynamic_viscosity=0.59) + ViscoelasticEquations(
            model=OldroydB(),
            relaxation_time=self.weissenberg,
            polymer_viscosity=0.41,
            stabilization="SUPG",
            output_conformation=False,
        )
        equations += DirichletBC(velocity_x=inflow, velocity_y=0) @ "inlet"
        equations += ViscoelasticInflowBC(vector(inflow, 0)) @ "inlet"
        equations += DirichletBC(velocity_x=0, velocity_y=0) @ "wall"
        equations += DirichletBC(velocity_y=0) @ ["symmetry", "outlet", "cylinder"]
        equations += EnforcedBC(velocity_x=var("velocity_x")) @ "cylinder"
        equations += IntegralObservables(reaction=var("_lagr_enf_bc_velocity_x")) @ "cylinder"
        self.add_equations(equations @ "fluid")


with tempfile.TemporaryDirectory() as folder, Cylinder() as problem:
    problem.ignore_command_line = True
    problem.set_output_directory(folder)
    problem.quiet()
    problem.max_newton_iterations = 20
    problem.initialise()
    for step in STEPS:
        problem.weissenberg.value = step
        problem.newton_solver_tolerance = 1e-4 if step == STEPS[-1] else 1e-1
        problem.solve()
    drag = 2 * abs(float(problem.get_mesh("fluid/cylinder").evaluate_observable("reaction")))
    print(json.dumps({"drag": drag, "unknowns": problem.ndof()}))
