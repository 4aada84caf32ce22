"""J2 plasticity at finite strain."""
import math
import statistics
from functools import partial
from typing import Callable, Iterator

import jobs
from bending import along
from jobs import Check, Result
from loads import RING
from meshes import Mesh, generate, gmsh, graded, quarter_bar, rounded
from rubber import cook_mesh

Case = partial(jobs.Case, peers=False, picture="Plastic")
COPPER = "--material j2,young=117000,poisson=0.35,density=8.93e-9,yield=400,hardening=100"
STEEL = "--material j2,young=206900,poisson=0.29,yield=450,hardening=129.24,saturation=265,exponent=16.93"
IDEAL = "--material j2,young=200000,poisson=0.3,yield=200"
QUARTER = "--fix x0:x --fix y0:y"
TAYLOR = f"{COPPER} {QUARTER} --velocity 0,0,-227000 --probe 0,0,32.4 --probe 3.2,0,0"
EXPLICIT = "--scheme explicit --dt 4e-6 --steps 20"


def taylor_mesh() -> Mesh:
    return quarter_bar(3, 36).map(lambda x, y, z: (3.2 * x, 3.2 * y, 32.4 * z))


def energy(result: Result) -> list[float]:
    names = [name for name in ("kinetic", "strain", "dissipated", "friction") if name in result.columns]
    return [sum(row) for row in zip(*map(result.history, names))]


def foot_radius(result: Result) -> float:
    """The mean over the foot's rim."""
    axis = 2 if "p1_uz" in result.columns else 1
    return statistics.mean(math.hypot(*[x + u for x, u in zip(p, moved)][:axis])
                           for p, moved in zip(result.fields["Points"], result.fields["displacement"])
                           if abs(p[axis]) < 1e-9 and math.hypot(*p) > 3.199)


def taylor_checks(axis: str) -> list[Check]:
    """The foot's radius lies between 7.0 and 7.3."""
    return [Check("length", lambda r: 32.4 + r.last("p1_u" + axis) - r.last("p2_u" + axis), 21.43, 0.7),
            Check("foot's radius", foot_radius, 7.15, 2.1),
            Check("energy", lambda r: max((each / energy(r)[0] - 1 for each in energy(r)), key=abs), 0, 1)]


def taylor() -> Iterator[jobs.Case]:
    cylinder = 'SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 0, 0, 32.4, 3.2, Pi / 2};'
    meshes: dict[str, Callable[[], Mesh]] = {
        "972 hexahedra": taylor_mesh,
        "1,000 Voronoi cells": lambda: generate("voronoi:1000:1x1x11").map(rounded).map(
            lambda x, y, z: (3.2 * x, 3.2 * y, 32.4 * z / 11)),
        "Gmsh's linear tetrahedra of size 0.62": lambda: gmsh(cylinder, 0.62),
        "6 x 60 rings": lambda: generate("q1:6x60:3.2x32.4")}
    rings = f"{COPPER} {RING} --fix y0:y --velocity 0,-227000 --probe 0,32.4 --probe 3.2,0"
    for scheme, steps in (("explicit", EXPLICIT), ("Newmark", "--dt 2e-7 --steps 400")):
        for cells, make in meshes.items():
            flat = "rings" in cells
            yield Case("Taylor bar", f"{cells}, {scheme}", make, f"{rings if flat else TAYLOR + ' --fix z0:z'} {steps}",
                       taylor_checks("y" if flat else "z"), quick=flat and scheme == "explicit")


def necking() -> Iterator[jobs.Case]:
    def taper(*p: float) -> tuple[float, ...]:
        height = graded(p[-1], 2.5)
        return *(6.413 * (0.982 + 0.018 * height) * x for x in p[:-1]), 26.667 * height

    def checks(force: str, share: float) -> list[Check]:
        return [Check("peak force", lambda result: share * max(result.history(force)), 77300, 1.5),
                Check("force at 5 mm", lambda result: share * result.history(force)[50], 59500, 4),
                Check("radius at 5 mm", lambda result: 6.2976 + result.history("ux")[50], 4.49, 4),
                Check("radius at 7 mm", lambda result: 6.2976 + result.last("ux"), 2.4)]
    yield Case("Necking", "1,152 hexahedra", lambda: quarter_bar(4, 24).map(taper),
               f"{STEEL} {QUARTER} --fix z0:z --displace z1:free,free,7 --static --steps 70 "
               "--reaction z1 --probe 6.2975,0,0",
               checks("r1_fz", 4), quick=False)
    yield Case("Necking", "400 Voronoi rings", lambda: generate("voronoi:400:1x3").map(lambda x, y: taper(x, y / 3)),
               f"{STEEL} {RING} --fix y0:y --displace y1:free,7 --static --steps 70 --reaction y1 --probe 6.2975,0",
               checks("r1_fy", 1))


def plastic_cook() -> Iterator[jobs.Case]:
    for cells, spec in (("32 x 32 quadrilaterals", "q1:32x32"), ("1,000 Voronoi cells", "voronoi:1000")):
        yield Case("Plastic Cook", cells, partial(cook_mesh, spec),
                   f"{STEEL} --static --steps 20 --fix x0 --traction x1:0,312.5",
                   [Check("corner", along("y"), 6.96, 2)])


def limit_loads() -> Iterator[jobs.Case]:
    """The tube's bore is pushed out ten times as far as at first yield, and the beam is bent twenty times as far."""
    yield Case("Thick tube", "12 x 1 rings", lambda: generate("q1:12x1:1,0/2,0/2,0.1/1,0.1"),
               f"{IDEAL} {RING} --fix y0:y --fix y1:y --displace x0:0.008,free --static --steps 20 --reaction x0",
               [Check("limit pressure", lambda r: r.last("r1_fx") / (0.2 * math.pi * 1.008),
                      400 / 3 ** 0.5 * math.log(2), 2)])

    def moment(result: Result) -> float:
        """About the middle, since the ends also pull."""
        return sum((p[1] - 0.5) * f[0] for p, f in zip(result.fields["Points"], result.fields["reaction"]) if p[0] == 0)
    yield Case("Plastic beam", "8 x 8 quadrilaterals",
               lambda: generate("q1:8x8:2x1").mark(middle=lambda x, y: x == 0 and y == 0.5),
               f"{IDEAL} --section plane-stress --static --steps 20 --rotate x0:-4.6:0,free --fix x1:x --fix middle:y "
               "--reaction x0", [Check("limit moment", lambda result: abs(moment(result)), 200 / 4, 4)])


def cases() -> Iterator[jobs.Case]:
    for problem in (taylor, necking, plastic_cook, limit_loads):
        yield from problem()
