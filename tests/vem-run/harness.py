"""Runs vem-run in a scratch folder and reads what it writes."""
import csv
import importlib
import os
import shlex
import subprocess
import sys
import tempfile
import unittest
import xml.etree.ElementTree as ElementTree
from pathlib import Path
from typing import Any

SOURCE = Path(os.environ.get("VEM_SOURCE_DIR", Path(__file__).resolve().parents[2]))
PROGRAM = Path(os.environ.get("VEM_BUILD_DIR", SOURCE / "build")) / "bin" / "vem-run"
Table = dict[str, list[float]]


def read_csv(path: Path) -> Table:
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    assert all(len(row) == len(header) for row in rows), f"{path} has a broken row"
    return {name: [float(row[i]) for row in rows] for i, name in enumerate(header)}


def command(arguments: str) -> list[str]:
    return [str(PROGRAM), *shlex.split(arguments)]


class Case(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.out = self.folder / "out"

    def call(self, arguments: str, status: int = 0, **settings: Any) -> str:
        """Gives standard error, after standard output unless a failure is expected."""
        done = subprocess.run(command(arguments), cwd=self.folder, capture_output=True, encoding="utf-8",
                              errors="replace", **settings)
        self.assertEqual(done.returncode, status, f"vem-run {arguments}\n{done.stdout}{done.stderr}")
        return str(done.stderr if status else done.stdout + done.stderr)

    def solve(self, arguments: str) -> Table:
        self.call(arguments + " --output out")
        return read_csv(self.out / "history.csv")

    def frequencies(self, arguments: str) -> list[float]:
        self.solve(arguments)
        return read_csv(self.out / "modes.csv")["frequency"]

    def info(self, arguments: str) -> dict[str, str]:
        lines = self.call(arguments + " --info").splitlines()
        return {name: value for name, _, value in (line.partition(": ") for line in lines)}

    def frames(self) -> dict[float, Path]:
        sets = ElementTree.parse(self.out / "result.pvd").iter("DataSet")
        return {float(s.attrib["timestep"]): self.out / s.attrib["file"] for s in sets}

    def fields(self, path: Path) -> dict[str, list[tuple[float, ...]]]:
        """The points and all arrays of a VTU file, as VTK reads them."""
        try:
            reader = importlib.import_module("vtkmodules.vtkIOXML").vtkXMLUnstructuredGridReader()
        except ImportError:
            self.skipTest("python3-vtk9 is not installed")
        reader.SetFileName(str(path))
        reader.Update()
        grid = reader.GetOutput()
        arrays = {data.GetArrayName(i): data.GetArray(i) for data in (grid.GetPointData(), grid.GetCellData())
                  for i in range(data.GetNumberOfArrays())}
        arrays["points"] = grid.GetPoints().GetData()
        return {name: [a.GetTuple(i) for i in range(a.GetNumberOfTuples())] for name, a in arrays.items()}

    def assert_close(self, values: Any, expected: Any, tolerance: float = 1e-7) -> None:
        """Numbers or sequences of them, relative to the largest expected."""
        if isinstance(values, float):
            values, expected = [values], [expected]
        self.assertEqual(len(values), len(expected))
        margin = tolerance * max(abs(wanted) for wanted in expected)
        for i, (value, wanted) in enumerate(zip(values, expected)):
            self.assertAlmostEqual(value, wanted, delta=margin, msg=f"entry {i}")


def main() -> None:
    result = unittest.main(exit=False).result
    faulty = {getattr(test, "test_case", test).id() for test, _ in result.failures + result.errors}
    for _, reason in result.skipped:
        print("skipped:", reason)
    skipped = len(result.skipped)
    print(f"{result.testsRun - len(faulty) - skipped} passed, {len(faulty)} failed, {skipped} skipped")
    sys.exit(bool(faulty))
