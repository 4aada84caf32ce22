"""What Gmsh, VTK and meshio write, in every encoding, reads alike; and VTK and meshio read what we write."""
import functools
import importlib.util
import itertools
import os
import re
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path
from typing import Any, Callable, Iterable
from xml.etree import ElementTree

import make_fixtures

DESCRIBE = Path(os.environ["VEM_BUILD_DIR"], "tests/io/describe")
FIXTURES = Path(__file__).parent / "fixtures"
AWKWARD_NAME = "<\"measure\" & 'größe'>"


@functools.cache
def gmsh_files(folder: Path) -> list[make_fixtures.Sample]:
    """Made once: Gmsh 4.8 aborts if one process starts it a second time."""
    return list(make_fixtures.gmsh_files(folder))


def check_reading(samples: Iterable[make_fixtures.Sample]) -> None:
    paths, expected = zip(*samples)
    lines = subprocess.run([DESCRIBE, *paths], capture_output=True, text=True).stdout.splitlines()
    assert len(lines) == len(paths)
    wrong = [f"{path.name}\n  gives {line}\n  not   {pattern}" for path, line, pattern in zip(paths, lines, expected)
             if not re.fullmatch(".*".join(map(re.escape, pattern.split("..."))), line)]
    assert not wrong, "\n".join(wrong)
    print(len(paths), "files read as they should")


def our_copy(folder: Path, fixture: str) -> Path:
    (folder / fixture).write_bytes((FIXTURES / fixture).read_bytes())
    subprocess.run([DESCRIBE, "--write", folder / fixture], check=True, capture_output=True)
    copy = folder / (fixture + ".vtu")
    assert AWKWARD_NAME in [array.get("Name") for array in ElementTree.parse(copy).iter("DataArray")]
    return copy


def vtk_reads_ours(folder: Path) -> None:
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    for fixture, quantity, total in (("vtk-zoo-51-ascii.vtk", "Volume", sum(make_fixtures.SOLIDS.values()) + 1),
                                     ("gmsh-pyramid-2-4.1-ascii.msh", "Volume", 2),
                                     ("gmsh-quadrilateral-2.inp", "Area", 2)):
        reader, simplices, sizes = vtkXMLUnstructuredGridReader(), vtkDataSetTriangleFilter(), vtkCellSizeFilter()
        reader.SetFileName(str(our_copy(folder, fixture)))
        simplices.SetInputConnection(reader.GetOutputPort())
        sizes.SetInputConnection(simplices.GetOutputPort())
        sizes.Update()
        grid: Any = reader.GetOutput()
        position = vtk_to_numpy(grid.GetPointData().GetVectors())
        assert (position == vtk_to_numpy(grid.GetPoints().GetData())).all()
        assert abs(vtk_to_numpy(grid.GetCellData().GetArray(AWKWARD_NAME)).sum() - total) < 1e-9
        measured = abs(vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray(quantity))).sum()
        assert abs(measured - total) < 1e-9, (fixture, measured)


def vtk_finds_our_volumes_positive(folder: Path) -> None:
    """Of each kind of cell, as Gmsh makes it and mirrored."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    def mirrored(line: "re.Match[str]") -> str:
        return f"{line[1]} {-float(line[2])} {line[3]}"
    paths = [path for path, says in gmsh_files(folder) if re.search(r"-[1s]-2.2-ascii", path.name) and "3D" in says]
    for path, mirror in itertools.product(paths, (False, True)):
        if mirror:
            path.write_text(re.sub(r"(?m)^(\d+) (\S+) (\S+ \S+)$", mirrored, path.read_text()))
        subprocess.run([DESCRIBE, "--write", path], check=True, capture_output=True)
        reader, sizes = vtkXMLUnstructuredGridReader(), vtkCellSizeFilter()
        reader.SetFileName(f"{path}.vtu")
        sizes.SetInputConnection(reader.GetOutputPort())
        sizes.Update()
        volumes = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume"))
        assert volumes.min() > 0 and abs(volumes.sum() - 2) < 1e-9, (path.name, mirror, volumes.sum())
        assert not {13, 26} & set(vtk_to_numpy(reader.GetOutput().GetCellTypesArray()))  # VTK 9.7 reordered these
    assert len(paths) == 8


def meshio_reads_ours(folder: Path) -> None:
    import meshio
    mesh = meshio.read(our_copy(folder, "packed-4-big.msh"))
    assert mesh.points.tolist() == mesh.point_data["position"].tolist() == [[0, 0, 0], [3, 0, 0], [0, 2, 0]]
    assert mesh.cells_dict["triangle"].tolist() == [[0, 1, 2]]
    assert mesh.point_data["node_label"].tolist() == [9, 4, 6]
    assert mesh.cell_data["cell_label"][0].tolist() == [8]
    assert mesh.cell_data[AWKWARD_NAME][0].tolist() == [3]


def main() -> int:
    tests: list[tuple[str, Callable[[Path], None]]] = [
        ("gmsh", lambda folder: check_reading(gmsh_files(folder))),
        ("struct", lambda folder: check_reading(make_fixtures.packed_files(folder))),
        ("vtkmodules", lambda folder: check_reading(make_fixtures.vtk_files(folder))),
        ("meshio", lambda folder: check_reading(make_fixtures.meshio_files(folder))),
        ("vtkmodules", vtk_reads_ours),
        ("vtkmodules gmsh", vtk_finds_our_volumes_positive),
        ("meshio", meshio_reads_ours),
    ]
    failed = skipped = 0
    with tempfile.TemporaryDirectory() as folder:
        for module, test in tests:
            if not all(map(importlib.util.find_spec, module.split())):
                print(f"skipped: needs Python's {module}")
                skipped += 1
                continue
            try:
                test(Path(folder))
            except AssertionError:
                traceback.print_exc()
                failed += 1
    print(f"{len(tests) - failed - skipped} passed, {failed} failed, {skipped} skipped")
    return failed


if __name__ == "__main__":
    sys.exit(main())
