"""Meshes that others made, from ../shared/meshes."""
import csv
import math
import shlex

from harness import SOURCE, Case, main

MESHES = SOURCE.parent / "shared" / "meshes"


class PublicMeshes(Case):
    def setUp(self) -> None:
        if not MESHES.is_dir():
            self.skipTest("../shared/meshes is absent")
        super().setUp()

    def test_info_agrees_with_the_manifest(self) -> None:
        for row in csv.DictReader((MESHES / "manifest.tsv").read_text().splitlines(), delimiter="\t"):
            with self.subTest(row["file"]):
                mesh = shlex.quote(str(MESHES / row["file"]))
                if row["dim"] == "refuse":
                    self.assertIn(row["file"], self.call(mesh + " --info", 2))
                    continue
                info = self.info(mesh)
                self.assertEqual([info[key] for key in ("dimension", "points", "cells")],
                                 [row[key] for key in ("dim", "points", "cells")])
                curved = "corner-only" in row["kinds"]
                self.assert_close(float(info["measure"]), float(row["measure"]), 0.01 if curved else 1e-6)

    def test_a_large_pulse_on_an_openfoam_mesh(self) -> None:
        h = self.solve(shlex.quote(str(MESHES / "femio_mid_openfoam.vtu")) + " --young 1000 --poisson 0.3 --density 1 "
                       "--fix xmin --traction xmax:0,0,40 --pulse 3 --dt 0.05 --steps 100 --every 50")
        self.assertEqual(len(h["t"]), 101)
        self.assert_close([k + u for k, u in zip(h["kinetic"], h["strain"])], h["work"], 0.01)
        fields = self.fields(self.frames()[2.5])
        self.assertEqual((len(fields["velocity"]), len(fields["von_mises"])), (1645, 1074))
        x = [point[0] for point in fields["points"]]
        self.assertGreater(max(math.hypot(*u) for u in fields["displacement"]), 0.15 * (max(x) - min(x)))


if __name__ == "__main__":
    main()
