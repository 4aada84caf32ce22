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

    def test_a_thin_plate_of_20_nodes_has_calculixs_frequency(self):
        job = f"{INPUTS}/thin-plate-hex20.inp --young 210000 --poisson 0.3 --density 7.85e-9 --fix FIX --modes 1"
        self.assert_close(self.frequencies(job)[0], 170.7, 0.02)

    def test_the_explicit_step_follows_the_cells_size(self):
        """The 64 cells fill a square, and a wave crosses one in `crossing`. No hourglass mode is stiffer than tau,
        which makes omega^2 = 240 mu / (rho h^2) and a limit of 0.24 crossings."""
        crossing = (float(self.info(f"{INPUTS}/tiny-edges.off")["measure"]) / 64 / 1346) ** 0.5
        said = self.call(f"{INPUTS}/tiny-edges.off {M} --scheme explicit --dt 1e-3 --steps 1 --output out")
        self.assertGreater(float(said.split("critical step: ")[1].split()[0].strip(",")), 0.2 * crossing)

    def test_mass_scaling_gives_the_step_and_says_what_it_adds(self):
        """On equal cells, twice the step takes four times the mass, and a few per cent to spare."""
        job = f"q1:20x20 {M} --scheme explicit --velocity 0.01,0 --fix xmin --steps 50 --output out"
        step = 2 * float(self.call(job + " --dt 1e-4").split("critical step: ")[1].split()[0])
        said = self.call(job + f" --dt {step} --mass-scaling {step}")
        self.assertIn("explicit steps 50)", said)
        self.assert_close(float(said.split("adds ")[1].split()[0]), 320.0, 0.1)
        self.assertIn("adds 0 %", self.call(job + f" --dt 1e-4 --mass-scaling {step / 3}"))

    def test_a_linear_static_job_needs_one_factorisation(self):
        for load in ("--traction xmax:0,0,1", "--displace xmax:0,0,1 --modes 2"):
            said = self.call(f"h1:12x3x3:6x1x1 {M} --material linear --fix xmin {load} "
                             "--static --steps 200 --output out")
            self.assertIn("factorisations 1,", said)


main()
