"""What is read from a solved sheet."""

from cmath import phase
from math import degrees

import numpy as np

from fluvia.arrays import Array
from fluvia.sheets import Table
from lowmethods.vortex.blades.rows import Blade
from lowmethods.vortex.surface.sheet import Sheet

FIELDS = ("pressure", "pressure_coefficient", "speed", "velocity.x", "velocity.y")
OF_BODIES = ("force.x", "force.y", "lift_coefficient", "moment_coefficient", "circulation", "torque")
OF_ROWS = ("outlet_angle", "deflection", "diffusion_factor", "total_pressure_rise", "slip_factor")


class Results:
    def __init__(self, sheet: Sheet, blades: list[Blade], density: float) -> None:
        self.sheet, self._blades, self._density, plane = sheet, blades, density, sheet.plane
        self._plane, self._panels = plane, sheet.panels
        self._tails = np.array([each.at(np.zeros(1))[0] for each in blades])
        self._inner, self._outer = min(each.nose.real for each in blades), self._tails.real.max()
        self._speed = plane.reference_speed(self._inner, self._outer)
        self.sides = self._panels.elements * (np.exp(self._panels.points) if plane.radial else 1)
        """The panels' elements in the real plane."""
        self.surface = self.fields(self._panels.points, sheet.velocities)

    def fields(self, points: Array, velocities: Array) -> dict[str, Array]:
        """From absolute velocities in the plane of the computation. In a rotor they become relative."""
        relative = self._plane.real_velocity(points, velocities - self._plane.frame_velocity(points))
        pressure = self.sheet.pressure(points, velocities)
        found = (
            self._density * pressure,
            2 * pressure / self._speed**2,
            np.abs(relative),
            relative.real,
            relative.imag,
        )
        return dict(zip(FIELDS, found, strict=True))

    def of_bodies(self, bodies: list[int]) -> dict[str, float]:
        """Coefficients refer to the longest chord, and to the mean of the inlet and outlet velocities."""
        own = np.concatenate([np.arange(len(self.sides))[self._panels.spans[body]] for body in bodies])
        forces, places = (
            1j * (self.surface["pressure"] * self.sides)[own],
            self._plane.real(self._panels.points[own]),
        )
        force, torque = forces.sum(), (places.conj() @ forces).imag
        found = {"force.x": force.real, "force.y": force.imag, "torque": torque}
        found["circulation"] = self.sheet.circulations[bodies].sum()
        if not self._plane.radial:
            longest = max(bodies, key=lambda body: abs(self._blades[body].chord))
            blade, mean = self._blades[longest], (self._plane.onset + self.sheet.outlet) / 2
            scale, pivot = (
                self._density * abs(mean) ** 2 / 2 * abs(blade.chord),
                (3 * blade.nose + self._tails[longest]) / 4,
            )
            found["lift_coefficient"] = (force * abs(mean) / mean).imag / scale
            found["moment_coefficient"] = ((np.conj(pivot) * force).imag - torque) / (
                scale * abs(blade.chord)
            )
        return found

    def of_row(self) -> dict[str, float]:
        plane, inlet, outlet = self._plane, self._plane.onset, self.sheet.outlet
        if not plane.pitch:
            return {}
        found = {"outlet_angle": degrees(phase(outlet)), "deflection": degrees(phase(inlet / outlet))}
        edges = np.array([self._inner, self._outer], complex)
        first, last = np.abs(
            plane.real_velocity(edges, np.array([inlet, outlet]) - plane.frame_velocity(edges))
        )
        ends = plane.real(np.array([[each.nose for each in self._blades], self._tails]))
        # Lieblein's, in which the change of swirl times the pitch is the blades' circulation.
        load = abs(self.sheet.circulations.sum()) / np.abs(ends[1] - ends[0]).sum()
        found["diffusion_factor"] = 1 - last / first + load / (2 * first)
        found["total_pressure_rise"] = self._density * plane.spin * (outlet - inlet).imag
        if plane.spin:
            blade, tips = self._blades[self._tails.real.argmax()], plane.spin * np.exp(2 * self._outer)
            guided = tips + outlet.real * blade.exit_slope()
            found["slip_factor"] = 1 - (guided - outlet.imag) / tips
        return found

    def table(self) -> Table:
        panels, names, along = self._panels, [], []
        for blade, tail, span in zip(self._blades, self._tails, panels.spans, strict=True):
            names += [blade.name] * (span.stop - span.start)
            along.append(((panels.points[span] - blade.nose) / (tail - blade.nose)).real)
        places = self._plane.real(panels.points)
        columns = {
            "body": np.array(names),
            "along": np.concatenate(along),
            "x": places.real,
            "y": places.imag,
        }
        # The panels of the upper side run from the tail to the nose.
        forwards = np.concatenate([np.sign(np.arange(len(each)) + 0.5 - len(each) / 2) for each in along])
        columns["velocity"] = forwards * np.sign(self.sheet.slip) * self.surface["speed"]
        return columns | {name: self.surface[name] for name in FIELDS[:2]}
