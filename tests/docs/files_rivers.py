"""The files that the page on shallow water calls the user's own."""

import numpy as np

WEST, SOUTH = 512_000, 5_104_400


def valley_msh(path):
    """Two squares of 300 m, of which the first is the channel."""
    nodes = [f"{1 + i + 3 * j} {WEST + 300 * i} {SOUTH + 300 * j} 0" for j in (0, 1) for i in (0, 1, 2)]
    names = ['1 1 "upstream"', '1 2 "downstream"', '2 3 "channel"', '2 4 "meadow"']
    elements = ["1 1 2 1 1 1 4", "2 1 2 2 2 3 6", "3 3 2 3 3 1 2 5 4", "4 3 2 4 4 2 3 6 5"]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    for section, rows in {"PhysicalNames": names, "Nodes": nodes, "Elements": elements}.items():
        lines += [f"${section}", str(len(rows)), *rows, f"$End{section}"]
    path.write_text("\n".join(lines) + "\n")


def valley_tif(path):
    import rasterio

    transform = rasterio.Affine(100, 0, WEST, 0, -100, SOUTH + 300)
    with rasterio.open(path, "w", "GTiff", 6, 3, 1, "EPSG:32633", transform, "float64") as file:
        file.write(np.tile(300 - 0.2 * np.arange(6), (3, 1)), 1)


def hydrograph_csv(path):
    path.write_text("time,flow\n0,10\n7200,80\n21600,10\n")
