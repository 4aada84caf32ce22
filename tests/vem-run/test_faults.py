#!/usr/bin/python3
"""Small inputs that are easy to get wrong. The files are in tests/inputs."""
from harness import SOURCE, Case, main

INPUTS = SOURCE / "tests/inputs"
M = "--young 1000 --poisson 0.3 --density 1"


class Faults(Case):
    def test_one_cell_in_tension_is_no_hinge(self):
        table = self.solve("q1:1x1 --young 1 --poisson 0 --material linear --fix xmin:x --fix ymin:y "
                           "--displace xmax:0.2,free --static --reaction xmax")
        self.assert_close(table["r1_fx"][-1], 0.2)
        self.solve("q1:1x1 --young 1 --poisson 0 --fix xmin:x --fix ymin:y --displace xmax:0.2,free --static")

    def test_a_loose_tolerance_is_no_hinge(self):
        job = f"q2s:24x4:6x1 {M} --fix xmin --traction xmax:0,1 --static --steps 1 --probe 6,0.5"
        self.assert_close(self.solve(job + " --newton 0.05,40,0")["p1_uy"], self.solve(job)["p1_uy"], 0.05)

    def test_an_unloaded_hinge_is_refused(self):
        for law in ("linear", "neo-hooke"):
            said = self.call(f"{INPUTS}/hinge.obj {M} --material {law} --fix xmin --force ymin:0,1 --static --steps 2 "
                             "--output out", 1)
            self.assertIn("hinge", said)

    def test_a_folded_cell_is_refused_and_a_dent_is_counted(self):
        self.assertIn("crosses itself", self.call(f"{INPUTS}/folded-hex.vtu --info", 2))
        self.assertEqual(self.info(f"{INPUTS}/dented-hex.vtu")["non-convex"], "1 of the cells")
        self.assertEqual(self.info("h1:3x2x2")["non-convex"], "0 of the cells")

    def test_a_collapsed_quadrilateral_is_a_triangle_in_and_out(self):
        self.solve(f"{INPUTS}/collapsed-quad8.inp {M} --dt 1 --steps 1")
        self.assertEqual(self.info(str(self.frames()[1]))["measure"], "2")


main()
