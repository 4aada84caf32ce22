"""Pressure, plane stress, axisymmetry, crystals and rotation."""
import math
from functools import partial
from typing import Callable, Iterator

import jobs
from bending import LINEAR, STEEL, along, between_ellipses, frequency
from jobs import Check, Result
from meshes import Mesh, Point, generate, near, polar, rounded

Case = partial(jobs.Case, peers=False, picture="stress")
RING, ROLLERS = "--section axisymmetric", "--fix y0:y --fix y1:x"
COPPER = "--material cubic,c11=168.4,c12=121.4,c44=75.4"


def column(name: str, factor: float = 1) -> Callable[[Result], float]:
    return lambda result: factor * result.last(name)


def sector(spec: str, inner: float, outer: float) -> Mesh:
    """A quarter of an annulus or of a tube, from a box. x0 is the bore."""
    mesh = generate(spec)
    width, length = (max(p[i] for p in mesh.points) for i in (0, 1))
    return mesh.map(lambda x, y, *z: polar(inner + (outer - inner) * x / width, y / length / 4, *z))


def octant(spec: str) -> Mesh:
    """Of a sphere of radii 1 and 2, from a box of 1 x 2 x 2, of which y1 and z1 both come to lie on x = 0."""
    def move(r: float, s: float, t: float) -> Point:
        p = ((2 - s) * (2 - t), s * (2 - t / 2), t * (2 - s / 2))
        return tuple(2 ** r * x / math.hypot(*p) for x in p)
    return generate(spec).map(move)


def lame() -> Iterator[jobs.Case]:
    """Radii 1 and 2, E = 1000, nu = 0.3 and a unit pressure in the bore. The tube is in plane strain."""
    tube, sphere = (1.3 * (0.4 + 4) / 3000, 5 / 3), ((0.4 + 1.3 * 4) / 7000, 5 / 7)
    problems = [("tube", "16 x 24 quadrilaterals", lambda: sector("q1:16x24", 1, 2), ROLLERS, "yy"),
                ("tube", "1,000 Voronoi cells", lambda: sector("voronoi:1000:1x2", 1, 2), ROLLERS, "yy"),
                ("tube", "16 x 2 rings", lambda: generate("q1:16x2:1,0/2,0/2,0.2/1,0.2"),
                 f"{RING} --fix y0:y --fix y1:y", "zz"),
                ("tube", "200 Voronoi rings", lambda: generate("voronoi:200:1,0/2,0/2,0.4/1,0.4"),
                 f"{RING} --fix y0:y --fix y1:y", "zz"),
                ("tube", "16 x 24 x 2 hexahedra", lambda: sector("h1:16x24x2:1x1x0.1", 1, 2),
                 f"{ROLLERS} --fix z0:z --fix z1:z", "yy"),
                ("tube", "2,000 Voronoi polyhedra", lambda: sector("voronoi:2000:1x2x0.1", 1, 2),
                 f"{ROLLERS} --fix z0:z --fix z1:z", "yy"),
                ("sphere", "20 x 24 rings", lambda: sector("q1:20x24", 1, 2), f"{RING} --fix y0:y", "yy"),
                ("sphere", "1,000 Voronoi rings", lambda: sector("voronoi:1000:1x2", 1, 2), f"{RING} --fix y0:y", "yy"),
                ("sphere", "24 x 16 x 16 hexahedra", lambda: octant("h1:24x16x16:1x2x2"),
                 "--fix y0:y --fix z0:z --fix y1:x --fix z1:x", "yy"),
                ("sphere", "6,000 Voronoi polyhedra", lambda: octant("voronoi:6000:1x2x2"),
                 "--fix y0:y --fix z0:z --fix y1:x --fix z1:x", "yy")]
    for body, cells, make, flags, hoop in problems:
        point, answers = "1,0" + ",0" * ("hedra" in cells), tube if body == "tube" else sphere
        yield Case(f"Lamé's {body}", cells, make,
                   f"--young 1000 --poisson 0.3 {LINEAR} {flags} --pressure x0:1 "
                   f"--probe {point} --stress-probe {point}",
                   [Check("bore", along("x"), answers[0], 0.5),
                    Check("hoop stress", column("s1_" + hoop), answers[1], 3)],
                   quick="polyhedra" not in cells and "16 x 16" not in cells)


def balloon() -> Iterator[jobs.Case]:
    """p = 2 mu (t / R) (1/s - 1/s^7) peaks at s = 7^(1/6). The last step has 99.9 % of that."""
    peak = 0.02 * (7 ** (-1 / 6) - 7 ** (-7 / 6))

    def error(result: Result) -> float:
        points = list(zip(result.history("t"), result.history("ux")))[1:]
        return max((0.02 * ((1 + u) ** -1 - (1 + u) ** -7) / (0.999 * peak * t) - 1 for t, u in points), key=abs)
    yield Case("Balloon", "1 x 24 rings", lambda: sector("q1:1x24", 0.995, 1.005),
               f"--material kappa=5000,mu=1 {RING} --fix y0:y --static --steps 20 "
               f"--pressure x0:{0.999 * peak} --probe 1,0",
               [Check("pressure along the curve", error, 0, 1)])


def ring() -> Iterator[jobs.Case]:
    """The square of the frequency falls linearly with the pressure."""
    flags = (f"--young 12e6 --poisson 0 --density 1 --section plane-stress {ROLLERS} --static --steps 1 --modes 1 "
             "--pressure x1:")
    make = partial(sector, "q1:1x40", 0.995, 1.005)

    def critical(result: Result) -> float:
        return 2.7 / (1 - (result.frequencies[0] / jobs.vem_run(make(), flags + "0").frequencies[0]) ** 2)
    yield Case("Ring", "1 x 40 quadrilaterals", make, flags + "2.7", [Check("buckling pressure", critical, 3, 3)],
               picture="Mode")


def nafems() -> Iterator[jobs.Case]:
    for cells, spec in (("24 x 36 of 4 nodes", "q1:24x36"), ("12 x 18 of 8 nodes", "q2s:12x18")):
        yield Case("NAFEMS LE1", cells, partial(lambda s: generate(s).map(between_ellipses), spec),
                   f"{STEEL} {LINEAR} --section plane-stress {ROLLERS} --pressure x1:-10 --stress-probe 2,0",
                   [Check("stress yy", column("s1_yy"), 92.7, 3)])
    steel = "--young 200e9 --poisson 0.3 --density 8000"
    for problem, spec, flags, answers in (
            ("FV32", "q1:32x16:0,-2.5/10,-0.5/10,0.5/0,2.5", "--section plane-stress --fix x0",
             (44.623, 130.03, 162.70, 246.05)),
            ("FV41", "q1:2x50:1.8,0/2.2,0/2.2,10/1.8,10", RING, (0, 243.53, 377.41, 394.11))):
        yield Case("NAFEMS " + problem, spec.split(":")[1].replace("x", " x ") + " of 4 nodes", partial(generate, spec),
                   f"{steel} {flags} --modes 4",
                   [Check(f"frequency {k + 1}", frequency(k), answer, 1) for k, answer in enumerate(answers)],
                   picture="Mode")


def crystals() -> Iterator[jobs.Case]:
    def cube() -> Mesh:
        return generate("voronoi:8:1x1x1").mark(origin=lambda *p: near(sum(p), 0))
    pull = "--static --steps 1 --fix z0:z --fix origin --set arm:1,0,0,1,0,0 --fix arm:y --traction z1:0,0,1e-4"
    for direction, euler, answer in (("100", "0/0/0", 66.69),
                                     ("111", f"0/{math.degrees(math.atan(2 ** 0.5))}/45", 191.15)):
        yield Case("Copper", "8 Voronoi cells", cube, f"{COPPER},euler={euler} {pull} --probe 0,0,1",
                   [Check(f"modulus along {direction}", lambda result: 1e-4 / result.last("uz"), answer, 0.1)])
    # Between rollers, the stiffness is kappa + 4 G / 3, and kappa is the crystal's. Within 2 % of 45.96 to 49.45:
    yield Case("Copper", "500 random grains", lambda: generate("voronoi:500:1x1x1"),
               f"{COPPER} --orientations random --static --steps 1 --fix x0:x --fix y0:y --fix z0:z --fix y1:y "
               "--displace x1:-1e-6,free,free --displace z1:free,free,1e-6 --reaction z1",
               [Check("shear modulus", lambda result: result.last("strain") / 2e-12, 47.74, 5.6)])


def rotation() -> Iterator[jobs.Case]:
    """A square bar's torsion constant is 0.1406 a^4. At a disc's centre the stress is (3 + nu) rho w^2 R^2 / 8."""
    def torque(result: Result) -> float:
        places = zip(result.fields["Points"], result.fields["displacement"], result.fields["reaction"])
        return sum((p[0] + u[0] - 0.5) * f[1] - (p[1] + u[1] - 0.5) * f[0] for p, u, f in places if p[2] > 50)
    yield Case("Twisted bar", "6 x 6 x 100 hexahedra", lambda: generate("h1:6x6x100:1x1x100"),
               "--young 2.6 --poisson 0.3 --static --steps 16 --fix z0 --rotate z1:0,0,360:0.5,0.5,free --reaction z1",
               [Check("torque after a full turn", torque, 0.1406 * 2 * math.pi / 100, 3)], quick=False)
    for cells, make, flags in (("20 x 1 rings", partial(generate, "q1:20x1:1x0.02"), RING),
                               ("a quarter in 400 Voronoi cells", lambda: generate("voronoi:400").map(rounded),
                                "--section plane-stress --fix x0:x")):
        yield Case("Spinning disc", cells, make,
                   f"{STEEL} --density 1 {LINEAR} {flags} --fix y0:y --centrifugal 1 --stress-probe 0,0",
                   [Check("stress at the centre", column("s1_xx"), 3.3 / 8, 1)])


def cases() -> Iterator[jobs.Case]:
    for problem in (lame, balloon, ring, nafems, crystals, rotation):
        yield from problem()
