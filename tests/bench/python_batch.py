"""python_batch.py MESH fitted|full: the seconds a cell that the Python package takes for residuals and for tangents."""
import importlib
import os
import statistics
import sys
import timeit
from pathlib import Path

import numpy as np

sys.path[:0] = [str(Path(__file__).resolve().parents[2] / "examples/benchmarks"),
                os.environ["VEM_BUILD_DIR"] + "/python"]
vem = importlib.import_module("vem")
given = importlib.import_module("meshes").generate(sys.argv[1])


def faces_of(stream: list[int]) -> list[list[int]]:
    """Each face is its number of nodes, and then those."""
    return [stream[1:1 + stream[0]], *faces_of(stream[1 + stream[0]:])] if stream else []


mesh = vem.Mesh(given.points, [("polyhedron", [faces_of(data[1:])]) if kind == vem.CELL_POLYHEDRON
                               else ("hexahedron", [data]) for kind, data in given.cells])
elements = vem.Elements(mesh, vem.Material.neo_hooke(210000, 0.3),
                        vem.Formulation(integration="full" if sys.argv[2] == "full" else "reduced"))
u = 0.01 * np.sin(mesh.points / 3)
for what in ("residual", "tangent"):
    out = elements.update(u, tangent=what == "tangent")
    times = timeit.repeat(lambda: elements.update(u, tangent=what == "tangent", out=out), number=1, repeat=200)
    print(what, statistics.median(times) / mesh.n_cells)
