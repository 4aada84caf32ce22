"""Large elastic strain on every kind of cell: stability, and accuracy."""
import math
import re
from functools import partial
from typing import Callable, Iterator

import jobs
from bending import HERE, STEEL
from jobs import Check, Result, read_csv
from meshes import Mesh, generate, near
from rubber import ROLLERS

Case = partial(jobs.Case, peers=False)
Meshes = dict[str, Callable[[], Mesh]]


def cubes() -> Meshes:
    return {"4 x 4 x 4 of 8 nodes": lambda: generate("h1:4x4x4"),
            "2 x 2 x 2 of 20 nodes": lambda: generate("h2s:2x2x2"),
            "27 Voronoi cells": lambda: generate("voronoi:27:1x1x1"),
            "384 linear tetrahedra": lambda: generate("tet:4x4x4"),
            "48 quadratic tetrahedra": lambda: generate("tet:2x2x2").quadratic()}


def rectangles(across: int, up: int, size: str) -> Meshes:
    """With about as many nodes as across x up quadrilaterals have."""
    fine, coarse, count = f"{across}x{up}", f"{across // 2}x{up // 2}", across * up // 2
    return {f"{across} x {up} of 4 nodes": lambda: generate(f"q1:{fine}:{size}"),
            f"{across // 2} x {up // 2} of 8 nodes": lambda: generate(f"q2s:{coarse}:{size}"),
            f"{count} Voronoi cells": lambda: generate(f"voronoi:{count}:{size}"),
            f"{4 * count} linear triangles": lambda: generate(f"t1:{fine}:{size}"),
            f"{count} quadratic triangles": lambda: generate(f"t1:{coarse}:{size}").quadratic()}


def stable_share(result: Result) -> float:
    """Of the load, up to the first unstable equilibrium."""
    return float((re.findall(r"at time (\S+) the equilibrium is unstable", result.log) or [1])[0])


def stretch() -> Iterator[jobs.Case]:
    for name, last, flags in (("one way", 5, "x1:4,free,free"),
                              ("both ways", 3, "x1:2,free,free --displace y1:free,2,free")):
        for cells, make in cubes().items():
            yield Case("Stretch", f"{cells}, {name}", make,
                       f"--material kappa=1000,mu=1 {ROLLERS} --static --steps 20 --displace {flags}",
                       [Check("stable up to", partial(lambda s, r: 1 + (s - 1) * stable_share(r), last), last, 0.001)])
    yield Case("Stretch", "1,920 linear tetrahedra, clamped", lambda: generate("tet:20x4x4:10x2x2"),
               "--material kappa=1000,mu=1 --fix x0 --displace x1:30,0,0 --static --steps 15",
               [Check("stable up to", lambda result: 1 + 3 * stable_share(result), 4, 0.001)])


def slow_pull() -> Iterator[jobs.Case]:
    """To three times the length, at the top of a half sine. The volume grows by 2.7 %, and the stress is even."""
    def stress(pick: Callable[..., float], result: Result) -> float:
        return pick(value for value, in result.fields["von_mises"])
    yield Case("Stretch", "384 linear tetrahedra, in a transient", cubes()["384 linear tetrahedra"],
               f"--material kappa=100,mu=1,density=1 {ROLLERS} --displace x1:2,free,free --pulse 120 "
               "--scheme generalized-alpha --dt .25 --steps 240 --damping 0.5,0",
               [Check(f"{word} stress", partial(stress, pick), 8.27, 0.5)
                for word, pick in (("least", min), ("largest", max))])


def wrinkling() -> Iterator[jobs.Case]:
    """From 44 to 52 %, which is 48 to within a twelfth."""
    for cells, make in rectangles(32, 16, "4x2").items():
        yield Case("Wrinkling", cells, make, "--young 2.6 --poisson 0.3 --fix x0:x --fix y0:y --static --steps 53 "
                   "--displace x1:-2.12,free --every 53",
                   [Check("unstable at, %", lambda result: 53 * stable_share(result), 48, 8.34)])


def beam2d() -> Iterator[jobs.Case]:
    def error(result: Result) -> float:
        reference = read_csv(HERE.parent / "paper/reference/beam2d.csv")["tip"]
        return math.dist(result.history("uy"), reference) / math.hypot(*reference)
    for cells, spec, limit in (("25 x 4 of 8 nodes", "q2s:25x4", 1), ("48 x 8 of 8 nodes", "q2s:48x8", 1),
                               ("96 x 16 x 2 linear triangles", "t1:96x16", 1),
                               ("1,000 Voronoi cells", "voronoi:1000", 1), ("48 x 8 Animal tiles", "animal:48x8", 2),
                               ("48 x 8 C tiles", "c:48x8", 2)):
        yield Case("beam2d", cells, partial(generate, spec + ":30x5"),
                   f"{STEEL} --density 2.7e-9 --fix x0 --traction x1:0,4000 --pulse 126e-6 --dt 1e-6 --steps 300 "
                   "--probe 30,2.5", [Check("tip's history", error, 0, limit)], quick="25" in spec)


def pad() -> Iterator[jobs.Case]:
    x = 10 * math.sqrt(12 / 1e4)
    force = 20 * 1e-4 * (1e4 * (1 - math.tanh(x) / x) + 4)
    for layers, limit in ((1, 2), (2, 2), (4, 2), (16, 8)):
        yield Case("Pad", f"10 x {layers} of 8 nodes", partial(generate, f"q2s:10x{layers}:20x1"),
                   "--material kappa=1e4,mu=1 --fix y0 --displace y1:0,-1e-4 --static --steps 1 --reaction y1",
                   [Check("force", lambda result: -result.last("r1_fy"), force, limit)])


def under_punch(make: Callable[[], Mesh]) -> Mesh:
    """Shifts the mesh sideways until a vertex lies at the edge of the load."""
    mesh = make()
    vertices = {a for kind, nodes in mesh.cells for a in nodes[:{22: 3, 23: 4}.get(kind)]}
    edge = min((mesh.points[a][0] for a in vertices & set(mesh.sets["y1"])), key=lambda x: abs(x - 5))
    mesh.map(lambda x, y: (5 * x / edge if x < edge else 10 - 5 * (10 - x) / (10 - edge), y))
    return mesh.mark(load=lambda x, y: near(y, 10) and x < 5 + 1e-9)


def settlement(result: Result) -> float:
    """The mean under the load."""
    top = sorted((p[0], -u[1]) for p, u in zip(result.fields["Points"], result.fields["displacement"])
                 if near(p[1], 10) and p[0] < 5 + 1e-9)
    return sum((b[0] - a[0]) * (a[1] + b[1]) / 2 for a, b in zip(top, top[1:])) / 5


def punch() -> Iterator[jobs.Case]:
    """The answer is DOLFINx's, on 80 x 80 mixed elements of second order. These meshes have 170 to 230 nodes."""
    for cells, make in rectangles(14, 14, "10x10").items():
        yield Case("Punch", cells, partial(under_punch, make), "--material kappa=500,mu=1 --fix x0:x --fix y0:y "
                   "--fix y1:x --traction load:0,-7.5 --static", [Check("settlement", settlement, 5.913, 3)])


def cases() -> Iterator[jobs.Case]:
    for problem in (stretch, slow_pull, wrinkling, beam2d, pad, punch):
        yield from problem()
