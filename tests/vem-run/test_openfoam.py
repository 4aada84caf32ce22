#!/usr/bin/python3
"""Meshes that OpenFOAM makes, in each encoding, against its own checkMesh."""
import itertools
import os
import re
import shutil
import subprocess

from harness import Case, main

HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object dictionary; }\n"
BLOCKS = """vertices ((0 0 0) (3 0 0) (3 1 0) (0 2 0) (0 0 1) (3 0 1) (3 1 2) (0 2 1));
blocks (hex (0 1 2 3 4 5 6 7) steel (5 4 3) simpleGrading (2 1 1));
boundary (clamp { type wall; faces ((0 4 7 3)); });"""
ZONES = """actions ({ name cut; type faceSet; action new; source boxToFace; sourceInfo { box (-1 -1 -1) (0.01 9 9); } }
{ name cut; type faceZoneSet; action new; source setToFaceZone; sourceInfo { faceSet cut; } });"""
BEAM = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 10, 1, 1}; Physical Volume(1) = {1};\n'


class OpenFoam(Case):
    def run_tool(self, command):
        if not shutil.which(command.split()[0]):
            self.skipTest(f"{command.split()[0]} is not installed")
        return subprocess.run(command.split(), cwd=self.folder, check=True, capture_output=True, text=True,
                              env={"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ,
                                   "PWD": str(self.folder)}).stdout

    def start_case(self, encoding="ascii", compression="off"):
        shutil.rmtree(self.folder / "constant", ignore_errors=True)
        (self.folder / "system").mkdir(exist_ok=True)
        control = ("deltaT 1; writeInterval 1; writePrecision 12; "
                   f"writeFormat {encoding}; writeCompression {compression};")
        schemes = " ".join(kind + "Schemes {}" for kind in ("grad", "div", "laplacian"))
        for name, text in dict(controlDict=control, fvSchemes=schemes, fvSolution="", blockMeshDict=BLOCKS,
                               topoSetDict=ZONES).items():
            (self.folder / "system" / name).write_text(HEADER + text + "\n")

    def assert_agrees_with_check_mesh(self, path):
        said, info = self.run_tool("checkMesh"), self.info(path)
        self.assertEqual(info["cells"], re.search(r"cells: +(\d+)", said)[1])
        self.assert_close(float(info["measure"]), float(re.search(r"Total volume = (\S+)\. ", said)[1]), 1e-6)

    def make_dual_beam(self, size):
        (self.folder / "beam.geo").write_text(BEAM)
        for command in (f"gmsh beam.geo -3 -clmax {size} -format msh2", "gmshToFoam beam.msh",
                        "polyDualMesh 60 -overwrite"):
            self.run_tool(command)

    def test_each_encoding(self):
        for encoding, compression in itertools.product(("ascii", "binary"), ("off", "on")):
            self.start_case(encoding, compression)
            self.run_tool("blockMesh")
            self.run_tool("topoSet")
            self.assert_agrees_with_check_mesh(".")
            said = self.call("constant/polyMesh --info")
            for line in ("clamp (12 facets)", "cut (12 facets)", "steel (60 cells)"):
                self.assertIn(line, said)
            self.start_case(encoding, compression)
            self.make_dual_beam(1)
            self.assert_agrees_with_check_mesh("constant/")

    def test_a_dual_cantilever_bends_as_quadratic_tetrahedra_do(self):
        self.start_case()
        self.make_dual_beam(0.4)
        self.run_tool("gmsh beam.geo -3 -clmax 0.4 -order 2")
        job = (" --young 1000 --poisson 0.3 --material linear --static --steps 1 --fix xmin "
               "--traction xmax:0,0,1 --probe 10,0.5,0.5")
        dual, tetrahedra = (self.solve(mesh + job)["p1_uz"][-1] for mesh in (".", "beam.msh"))
        print("dual over tetrahedra:", dual / tetrahedra)
        self.assert_close(dual, tetrahedra, 0.03)


main()
