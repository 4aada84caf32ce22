#!/usr/bin/python3
"""Solve a benchmark of docs/validation.md with DOLFINx 0.5 (Debian's python3-dolfinx-real).

    dolfinx_reference.py CASE [--cells NX NY [NZ]] [--degree K] [--steps N] [--load FACTOR] [--full-newton]
                         [--tetrahedra] > CASE.csv

Lagrange quadrilaterals or hexahedra, consistent mass, Newmark (1/4, 1/2), MUMPS Cholesky.
Timings go to standard error; form compilation is not counted.
"""
import argparse
import sys
import time
from typing import Any, Callable

import numpy as np
import ufl
from dolfinx import fem, geometry, mesh
from mpi4py import MPI
from petsc4py import PETSc

E, NU, RHO = 210000.0, 0.3, 2.7e-9  # N, mm, tonne, s
KAPPA, MU = E / (3 * (1 - 2 * NU)), E / (2 * (1 + NU))
PERIOD = 126e-6

CASES: dict[str, dict[str, Any]] = {
    "bar2d": dict(size=(30, 0.3), cells=(200, 4), dt=5e-8, steps=400, velocity=(2e4, 0),
                  axis=0, probes=dict(mid=(15, 0.15), tip=(30, 0.15))),
    "beam2d": dict(size=(30, 5), cells=(72, 12), dt=1e-6, steps=300, traction=(0, 4000), pulse=PERIOD,
                   axis=1, probes=dict(mid=(15, 2.5), tip=(30, 2.5))),
    "cook": dict(size=(48, 1), cells=(32, 32), dt=1e-6, steps=300, traction=(0, 10000), pulse=PERIOD,
                 axis=1, probes=dict(tip=(48, 60))),
    "bar3d": dict(size=(30, 5, 5), cells=(60, 3, 3), dt=5e-8, steps=400, velocity=(2e4, 0, 0),
                  axis=0, probes=dict(mid=(15, 2.5, 2.5), tip=(30, 2.5, 2.5))),
    "beam3d": dict(size=(30, 5, 5), cells=(36, 6, 6), dt=1e-6, steps=300, traction=(0, 0, 1200), pulse=PERIOD,
                   axis=2, probes=dict(mid=(15, 2.5, 2.5), tip=(30, 2.5, 2.5))),
    "plate": dict(size=(30, 30, 5), cells=(20, 20, 4), dt=1e-7, steps=200, velocity=(0, 0, 2e5),
                  axis=2, probes=dict(centre=(15, 15, 2.5))),
}

parser = argparse.ArgumentParser()
parser.add_argument("case", choices=CASES)
parser.add_argument("--cells", type=int, nargs="+")
parser.add_argument("--degree", type=int, default=2)
parser.add_argument("--steps", type=int)
parser.add_argument("--load", type=float, default=1.0, help="factor on the traction")
parser.add_argument("--full-newton", action="store_true", help="new tangent in every iteration")
parser.add_argument("--tetrahedra", action="store_true", help="six in the place of each hexahedron")
args = parser.parse_args()
case = CASES[args.case]
size, dt = np.array(case["size"], float), case["dt"]
dim, cells = len(size), args.cells or case["cells"]

if dim == 2:
    domain = mesh.create_rectangle(MPI.COMM_SELF, [np.zeros(2), size], cells, mesh.CellType.quadrilateral)
else:
    kind = mesh.CellType.tetrahedron if args.tetrahedra else mesh.CellType.hexahedron
    domain = mesh.create_box(MPI.COMM_SELF, [np.zeros(3), size], cells, kind)
if args.case == "cook":
    X = domain.geometry.x
    s = X[:, 0] / 48
    X[:, 1] = 44 * s + X[:, 1] * (44 - 28 * s)

Where = Callable[[Any], Any]  # from points, one a column, to which of them are meant


def facets(where: Where) -> Any:
    return mesh.locate_entities_boundary(domain, dim - 1, where)


def on(axis: int, *values: float) -> Where:
    return lambda x: np.any([np.isclose(x[axis], value) for value in values], axis=0)


V = fem.VectorFunctionSpace(domain, ("Lagrange", args.degree))
held = facets(lambda x: on(0, 0, 30)(x) | on(1, 0, 30)(x)) if args.case == "plate" else facets(on(0, 0))
if args.case == "plate":  # the test above also takes in top and bottom facets with every corner on the rim
    middles = mesh.compute_midpoints(domain, dim - 1, held).T
    held = held[on(0, 0, 30)(middles) | on(1, 0, 30)(middles)]
if args.case in ("bar2d", "bar3d"):
    bc: Any = fem.dirichletbc(PETSc.ScalarType(0), fem.locate_dofs_topological(V.sub(0), dim - 1, held), V.sub(0))
else:
    bc = fem.dirichletbc(np.zeros(dim), fem.locate_dofs_topological(V, dim - 1, held), V)
end = np.sort(facets(on(0, size[0])))
ds = ufl.Measure("ds", domain, subdomain_data=mesh.meshtags(domain, dim - 1, end, 1))
dx = ufl.Measure("dx", domain, metadata={"quadrature_degree": 2 * args.degree})

u, predictor, w = fem.Function(V), fem.Function(V), ufl.TestFunction(V)
traction = fem.Constant(domain, np.zeros(dim))
F = ufl.Identity(dim) + ufl.grad(u)
J, I1 = ufl.det(F), ufl.inner(F, F) + (3 - dim)
psi = KAPPA / 4 * (J**2 - 1 - 2 * ufl.ln(J)) + MU / 2 * (J ** (-2 / 3) * I1 - 3)
weak = (ufl.derivative(psi * dx, u, w) + 4 * RHO / dt**2 * ufl.dot(u - predictor, w) * dx
        - ufl.dot(traction, w) * ds(1))
jit = {"cffi_extra_compile_args": ["-O3", "-march=native", "-ffast-math"]}
residual, tangent = fem.form(weak, jit_params=jit), fem.form(ufl.derivative(weak, u), jit_params=jit)

A, b = fem.petsc.create_matrix(tangent), fem.petsc.create_vector(residual)
du = b.duplicate()
solver = PETSc.KSP().create(MPI.COMM_SELF)
solver.setType("preonly")
solver.getPC().setType("cholesky")
solver.getPC().setFactorSolverType("mumps")

points = np.array([list(p) + [0] * (3 - dim) for p in case["probes"].values()], float)
candidates = geometry.compute_collisions(geometry.BoundingBoxTree(domain, dim, padding=1e-9), points)
hits = geometry.compute_colliding_cells(domain, candidates, points)
probe_cells = [hits.links(i)[0] for i in range(len(points))]

v = np.tile(case.get("velocity", np.zeros(dim)), len(u.x.array) // dim).astype(float)
v[bc.dof_indices()[0]] = 0
a = np.zeros_like(v)
spent, count = dict(tangent=0.0, residual=0.0), dict(tangent=0, residual=0)


def timed(name: str, work: Callable[[], None]) -> None:
    start = time.perf_counter()
    work()
    spent[name] += time.perf_counter() - start
    count[name] += 1


def assemble_residual() -> None:
    b.zeroEntries()
    fem.petsc.assemble_vector(b, residual)
    fem.petsc.set_bc(b, [bc])


def assemble_tangent() -> None:
    A.zeroEntries()
    overloaded: Any = fem.petsc.assemble_matrix  # its annotation knows only the form that creates the matrix
    overloaded(A, tangent, bcs=[bc])
    A.assemble()
    solver.setOperators(A)


print("t," + ",".join(case["probes"]))
print("0" + ",0" * len(points))
began = time.perf_counter()
for step in range(1, (args.steps or case["steps"]) + 1):
    t = step * dt
    if "traction" in case:
        pulse = np.sin(np.pi * t / case["pulse"]) if t < case["pulse"] else 0
        traction.value = args.load * pulse * np.array(case["traction"])
    predictor.x.array[:] = u.x.array + dt * v + dt**2 / 4 * a
    u.x.array[:] += dt * v
    first = last = 0.0
    for _ in range(40):
        timed("residual", assemble_residual)
        norm = b.norm()
        first = first or norm
        if norm <= 1e-8 * first:
            break
        if args.full_newton or count["tangent"] == 0 or (last and norm > 0.2 * last):
            timed("tangent", assemble_tangent)
        last = norm
        solver.solve(b, du)
        u.x.array[:] -= du.array
    else:
        sys.exit(f"no convergence in step {step}")
    a_new = 4 / dt**2 * (u.x.array - predictor.x.array)
    v, a = v + dt / 2 * (a + a_new), a_new
    values = u.eval(points, probe_cells).reshape(len(points), dim)[:, case["axis"]]
    print(f"{t:.6g}," + ",".join(f"{x:.7g}" for x in values), flush=True)

per_cell = {name: 1e6 * spent[name] / count[name] / np.prod(cells) for name in spent}
print(f"{args.case}: {len(v)} unknowns, time loop {time.perf_counter() - began:.2f} s, "
      f"{count['tangent']} tangents at {per_cell['tangent']:.2f} us/cell, "
      f"{count['residual']} residuals at {per_cell['residual']:.2f} us/cell", file=sys.stderr)
