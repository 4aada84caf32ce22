"""Plastic bending on few layers of cells."""
import math
from functools import partial
from typing import Iterator

import jobs
from bending import along
from jobs import Check, Result
from meshes import Mesh, generate
from plasticity import IDEAL, Case


def beam(spec: str) -> Mesh:
    """Of depth 1, with its neutral axis at y = 0."""
    return generate(spec).map(lambda x, y, *z: (x, y - 0.5, *z)).mark(middle=lambda x, y, *z: x == y == 0)


def moment(result: Result) -> float:
    return abs(sum(p[1] * f[0] for p, f in zip(result.fields["Points"], result.fields["reaction"]) if p[0] == 0))


def limit_moment() -> Iterator[jobs.Case]:
    """The surface is strained twenty times as far as at first yield."""
    for layers, limit in ((2, 5), (4, 2)):
        for name, spec, flags, answer in (
                ("hexahedra", f"h1:4x{layers}x2:2x1x0.5", "--fix z0:z --rotate x0:0,0,-4.6:0,free,free", 200 / 8),
                ("quadrilaterals, plane strain", f"q1:4x{layers}:2x1", "--rotate x0:-4.6:0,free", 100 / math.sqrt(3)),
                ("quadrilaterals, plane stress", f"q1:4x{layers}:2x1", "--rotate x0:-4.6:0,free --section plane-stress",
                 200 / 4)):
            yield Case("Limit moment", f"{layers} layers of {name}", partial(beam, spec),
                       f"{IDEAL} --static {flags} --fix x1:x --fix middle:y --reaction x0",
                       [Check("moment", moment, answer, limit)])


def cantilever() -> Iterator[jobs.Case]:
    """The answers are CalculiX's with C3D8I on the same mesh. On a fine one it has 110.4."""
    for layers, answer in ((2, 113.3), (4, 112.2)):
        yield Case("Plastic cantilever", f"20 x 5 x {layers} hexahedra", partial(generate, f"h1:20x5x{layers}:40x10x2"),
                   "--material j2,young=210000,poisson=0.3,yield=300,hardening=1000 --static --fix x0 "
                   "--displace x1:free,free,4 --reaction x1", [Check("force", lambda r: r.last("r1_fz"), answer, 5)])


def past_the_limit_load() -> Iterator[jobs.Case]:
    """The load is 1.13 times the limit load, so the beam turns about a hinge until its arm is short enough. With 80 x 8
    CPS8R, whose thickness of 1 holds the hinge a little, CalculiX has 14.5."""
    yield Case("Plastic hinge", "20 x 2 of 8 nodes", partial(generate, "q2s:20x2:40x2"),
               "--material j2,young=210000,poisson=0.3,yield=300 --section plane-stress --static --fix x0 "
               "--traction x1:0,4.25 --probe 40,1", [Check("tip", along("y"), 14.5, 5)])


def cases() -> Iterator[jobs.Case]:
    for problem in (limit_moment, cantilever, past_the_limit_load):
        yield from problem()
