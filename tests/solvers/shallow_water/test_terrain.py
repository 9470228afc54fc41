"""Beds and roughness from files, in map coordinates."""

import meshio
import numpy as np
import pytest
import rasterio
from pytest import approx

from fluvia import CaseError
from tests.helpers import run
from tests.solvers.shallow_water.rivers import UNIFORM, inflow, outflow, river, strip, water

EAST, NORTH = 512_340.0, 5_104_500.0
PLOT = strip(100, 60, 10, 6, origin=[EAST, NORTH])


def ground(x, y):
    return 300 + 0.02 * (x - EAST) - 0.05 * (y - NORTH)


def pixels(size=4):
    x, y = np.meshgrid(
        EAST + np.arange(0, 100, size) + size / 2, NORTH + np.arange(0, 60, size)[::-1] + size / 2
    )
    return x, y, ground(x, y)


def esri(path, values, header=f"xllcorner {EAST}\nyllcorner {NORTH}"):
    rows = "\n".join(" ".join(map(str, row)) for row in np.nan_to_num(values, nan=-1))
    path.write_text(f"ncols 25\nNROWS 15\n{header}\ncellsize 4\nNODATA_value -1\n{rows}\n")


def binary(path, values, crs="EPSG:32633", unit=1):
    transform = rasterio.Affine(4 / unit, 0, EAST / unit, 0, -4 / unit, (NORTH + 60) / unit)
    kind = (
        {"driver": "GTiff", "dtype": "float64"}
        if path.suffix == ".tif"
        else {"driver": "EHdr", "dtype": "float32"}
    )
    with rasterio.open(
        path, "w", width=25, height=15, count=1, crs=crs, transform=transform, nodata=-1, **kind
    ) as file:
        file.write(np.nan_to_num(values, nan=-1), 1)


def scattered(path, values):
    x, y, _ = pixels()
    np.savetxt(
        path,
        np.column_stack([x.ravel(), y.ravel(), np.nan_to_num(values, nan=-9999).ravel()]),
        header="x y z",
    )


WRITERS = {"bed.asc": esri, "bed.tif": binary, "bed.flt": binary, "bed.xyz": scattered}


def bed_of(elevation, geometry=PLOT):
    return run(water(geometry, elevation, end=1)).fields


@pytest.mark.parametrize("name", WRITERS)
def test_a_plane_is_read_exactly(tmp_path, name):
    WRITERS[name](tmp_path / name, pixels()[2])
    fields = bed_of(str(tmp_path / name))
    assert fields["bed"] == approx(ground(*fields.centres.T[:2]), abs=3e-5 if "flt" in name else 1e-9)


@pytest.mark.parametrize("name", WRITERS)
def test_a_gap_is_refused_with_its_place(tmp_path, name):
    x, y, values = pixels()
    values[np.hypot(x - EAST - 75, y - NORTH - 15) < 6] = np.nan
    WRITERS[name](tmp_path / name, values)
    with pytest.raises(CaseError, match=r"bed.elevation: .* has no value at \(5124[0-2]\d.*, 51045[0-2]"):
        bed_of(str(tmp_path / name))
    with pytest.raises(CaseError, match="it covers x from 51234"):
        bed_of(str(tmp_path / name), strip(100, 60, 10, 6))


def test_a_hole_among_points_is_a_gap_unless_it_is_allowed(tmp_path):
    rows = np.column_stack([each.ravel() for each in pixels(1)])
    np.savetxt(
        tmp_path / "bed.csv", rows[np.hypot(*(rows[:, :2] - [EAST + 50, NORTH + 30]).T) > 20], delimiter=","
    )
    with pytest.raises(CaseError, match="raise `gap`"):
        bed_of(str(tmp_path / "bed.csv"))
    fields = bed_of({"file": str(tmp_path / "bed.csv"), "gap": 25})
    assert fields["bed"] == approx(ground(*fields.centres.T[:2]))


def test_an_esri_grid_with_centres_and_decimal_commas(tmp_path):
    esri(path := tmp_path / "bed.txt", pixels()[2], f"XLLCENTER {EAST + 2}\nYLLCENTER {NORTH + 2}")
    path.write_bytes(path.read_text().replace(".", ",").replace("\n", "\r\n").encode("utf-16"))
    fields = bed_of(str(path))
    assert fields["bed"] == approx(ground(*fields.centres.T[:2]))
    path.write_text(path.read_text("utf-16")[:-200])
    with pytest.raises(CaseError, match="should have 375"):
        bed_of(str(path))


def test_a_map_in_degrees_is_refused_and_one_in_feet_needs_its_unit_of_height(tmp_path):
    binary(path := tmp_path / "bed.tif", pixels()[2], "EPSG:4326")
    with pytest.raises(CaseError, match="longitude"):
        bed_of(str(path))
    binary(path, pixels()[2] / 0.3048, "EPSG:2222", 0.3048)
    with pytest.raises(CaseError, match="scale"):
        bed_of(str(path))
    fields = bed_of({"file": str(path), "scale": 0.3048})
    assert fields["bed"] == approx(ground(*fields.centres.T[:2]))


def test_map_coordinates_lose_no_accuracy():
    depths = []
    for east, north, datum in ((0, 0, 0), (EAST, NORTH, 2000)):
        geometry = strip(4, 2, 32, 16, origin=[east, north], triangles="crossed")
        bed = f"{datum} + 0.05 * sin(3 * (x - {east})) * cos(2 * (y - {north}))"
        initial = {"level": f"{datum} + where(x - {east} < 1, 0.2, 0.1)"}
        fields = run(water(geometry, bed, 0.02, 1, initial=initial)).fields
        depths.append(fields["depth"][np.lexsort((fields.centres[:, :2] - [east, north]).round(5).T)])
    assert depths[1] == approx(depths[0], abs=1e-8)


def test_a_mesh_gives_its_z_as_the_bed_and_its_regions_their_roughness(tmp_path):
    x, y = (each.ravel() for each in np.meshgrid(np.linspace(0, 1000, 21), [0, 10, 20], indexing="ij"))
    first = np.flatnonzero((x < 1000) & (y < 20))
    blocks = [("quad", first[:, None] + [0, 3, 4, 1]), ("line", [[0, 1], [1, 2], [60, 61], [61, 62]])]
    tags = [np.where(y[first] == 0, 1, 2), [3, 3, 4, 4]]
    names = {"channel": [1, 2], "reeds": [2, 2], "left": [3, 1], "right": [4, 1]}
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    mesh = meshio.Mesh(np.column_stack([x, y, 1 - 0.001 * x]), blocks, cell_data=data, field_data=names)
    mesh.write(tmp_path / "reach.msh", "gmsh22", binary=False)
    case = river(geometry={"file": str(tmp_path / "reach.msh")}, boundary={"left": inflow(15 * UNIFORM)})
    result = run(case, {"bed": {"manning": {"reeds": 0.06, "default": 0.03}}})
    assert result.sample("velocity.x", [[500, 5], [500, 15]]) == approx([UNIFORM / 2, UNIFORM / 4], rel=0.02)
    assert result.warnings == []
    for manning, message in (({"reed": 0.06}, "did you mean 'reeds'"), ({"reeds": 0.06}, "has no value at")):
        with pytest.raises(CaseError, match=message):
            run(case, {"bed.manning": manning})


def test_a_winding_channel_has_its_slope_and_section():
    line = [[EAST + x, NORTH + 30 * np.sin(x / 150)] for x in range(0, 1001, 100)]
    section = [[0, 6], [4, 0], [20, 0], [24, 6]]
    geometry = {
        "shape": "channel",
        "centre_line": line,
        "width": 24,
        "size": 4,
        "slope": 0.001,
        "section": section,
    }
    case = water(
        geometry, None, 0.03, boundary={"inlet": inflow(16 * UNIFORM), "outlet": outflow(slope=0.001)}
    )
    fields = run(case).fields
    assert fields["depth"].sum() / len(fields["depth"]) == approx(2 * 16 / 24, rel=0.01)
