#!/usr/bin/python3
"""Has Gmsh, VTK and meshio write small meshes, and lists what each must read as.

    make_fixtures.py FOLDER    writes the files that are kept in fixtures/, and expected.txt

test_tools.py calls the same functions for every encoding. The descriptions (description.h) come from the shapes and
from the tools' own counts.
"""
import itertools
import struct
import sys
import tempfile
from pathlib import Path
from typing import Any, Iterator

Sample = tuple[Path, str]

KEPT = """gmsh-pyramid-2-4.1-ascii.msh gmsh-hexahedron-2-2.2-binary.msh gmsh-wedge-2-4.1-binary.msh gmsh-wedge-s.inp
    gmsh-quadrilateral-2.inp gmsh-triangle-s-parametric-2.2-ascii.msh gmsh-quadrilateral-1-parametric-4.1-binary.msh
    gmsh-triangle-1-partitioned-4.1-ascii.msh gmsh-hexahedron-s-binary.vtk vtk-zoo-42-binary.vtk vtk-zoo-51-ascii.vtk
    vtk-zoo-raw-ZLib-Big-64.vtu vtk-zoo-base64-LZ4-Little-32.vtu vtk-zoo-inline-LZMA-Little-64.vtu
    vtk-zoo-raw-None-Little-32-pieces.vtu meshio-tetra-binary-zlib.vtu meshio-tetra-binary-None.vtu
    meshio-tetra-binary-51.vtk meshio-triangle.off meshio-triangle.obj packed-4-big.msh packed-4-little.msh""".split()


# ---- Gmsh ------------------------------------------------------------------------------------------------------------

def gmsh_model(gmsh: Any, shape: str) -> int:
    """Two unit squares or cubes side by side. One group holds the left one, another both; returns the dimension."""
    geo = gmsh.model.geo
    structured = shape in ("quadrilateral", "hexahedron")
    origin = geo.addPoint(0, 0, 0, 2)
    wall = geo.extrude([(0, origin)], 0, 1, 0, [1])[1]
    left = geo.extrude([wall], 1, 0, 0, [1], recombine=structured or shape == "pyramid")
    right = geo.extrude([left[0]], 1, 0, 0, [1], recombine=structured)
    bodies, clamp = [left[1], right[1]], wall
    if shape not in ("triangle", "quadrilateral"):
        layers = [1] if shape in ("hexahedron", "wedge") else []
        bodies = [e for e in geo.extrude(bodies, 0, 0, 1, layers, recombine=bool(layers)) if e[0] == 3]
        geo.synchronize()
        clamp = gmsh.model.getEntitiesInBoundingBox(-0.1, -0.1, -0.1, 0.1, 1.1, 1.1, 2)[0]
    geo.synchronize()
    dimension: int = bodies[0][0]
    gmsh.model.setPhysicalName(dimension, gmsh.model.addPhysicalGroup(dimension, [bodies[0][1]], 1), "steel")
    gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in bodies], 7)
    gmsh.model.setPhysicalName(dimension - 1, gmsh.model.addPhysicalGroup(dimension - 1, [clamp[1]], 1), "clamp")
    return dimension


def gmsh_elements(gmsh: Any, dimension: int, group: int) -> list[list[int]]:
    """The nodes of each element of a physical group."""
    elements = []
    for entity in gmsh.model.getEntitiesForPhysicalGroup(dimension, group):
        for tags, nodes in zip(*gmsh.model.mesh.getElements(dimension, entity)[1:]):
            elements += nodes.reshape(len(tags), -1).tolist()
    return elements


def gmsh_files(folder: Path) -> Iterator[Sample]:
    import gmsh
    gmsh.initialize(["gmsh", "-v", "0"], readConfigFiles=False)
    shapes = ("triangle", "quadrilateral", "tetrahedron", "hexahedron", "wedge", "pyramid")
    for shape, order in itertools.product(shapes, "1s2"):  # s: second order without inner nodes
        gmsh.clear()
        dimension = gmsh_model(gmsh, shape)
        for option, value in (("SecondOrderIncomplete", order == "s"), ("ElementOrder", 1), ("NbPartitions", 0),
                              ("MeshSizeMin", 2)):
            gmsh.option.setNumber("Mesh." + option, value)
        gmsh.model.mesh.generate(dimension)
        gmsh.model.mesh.setOrder(1 if order == "1" else 2)

        cells, steel = len(gmsh_elements(gmsh, dimension, 7)), len(gmsh_elements(gmsh, dimension, 1))
        faces = gmsh_elements(gmsh, dimension - 1, 1)
        nodes = len({node for face in faces for node in face[:8]})
        facets = len(faces) * (2 if dimension == 2 and order != "1" else 1)
        size = f"{dimension}D, {len(gmsh.model.mesh.getNodes()[0])} points, {cells} cells, measure 2"
        sets = f"; ...clamp: {nodes} nodes...clamp: {facets} facets...steel: {steel} cells...7: {cells} cells..."

        def write(suffix: str, binary: bool = False) -> Path:
            path = folder / f"gmsh-{shape}-{order}{suffix}"
            gmsh.option.setNumber("Mesh.Binary", binary)
            gmsh.write(str(path))
            return path

        # Gmsh 4.8 leaves pyramids out of a deck, and calls an 18-node wedge C3D6.
        if shape != "pyramid" and (shape, order) != ("wedge", "2"):
            yield write(".inp"), size + sets
        for binary in (False, True):
            yield write(f"-{encoding(binary)}.vtk", binary), size + "..."
        for variant in ("", "-parametric", "-partitioned"):
            gmsh.option.setNumber("Mesh.SaveParametric", variant == "-parametric")
            if variant == "-partitioned":
                gmsh.model.mesh.partition(2)
            for version, binary in [*itertools.product((2.2, 4.1), (False, True)), (4.0, False)]:
                gmsh.option.setNumber("Mesh.MshFileVersion", version)
                yield write(f"{variant}-{version}-{encoding(binary)}.msh", binary), size + sets
    gmsh.finalize()


def encoding(binary: bool) -> str:
    return "binary" if binary else "ascii"


def packed_files(folder: Path) -> Iterator[Sample]:
    """MSH 4.1 as Gmsh writes it on machines with 4-byte sizes or the other byte order."""
    for (size, code), (name, order) in itertools.product(((4, "I"), (8, "Q")), (("little", "<"), ("big", ">"))):
        def section(title: str, layout: str, *values: float) -> bytes:
            data = struct.pack(order + layout.replace("z", code), *values)
            return f"${title}\n".encode() + data + f"\n$End{title}\n".encode()

        path = folder / f"packed-{size}-{name}.msh"
        path.write_bytes(
            f"$MeshFormat\n4.1 1 {size}\n".encode() + struct.pack(order + "i", 1) + b"\n$EndMeshFormat\n"
            + section("Entities", "4z i 6d z i z", 0, 0, 1, 0, 1, 0, 0, 0, 3, 2, 0, 1, 5, 0)
            + section("Nodes", "4z 3i z 3z 9d", 1, 3, 4, 9, 2, 1, 0, 3, 9, 4, 6, 0, 0, 0, 3, 0, 0, 0, 2, 0)
            + section("Elements", "4z 3i z 4z", 1, 1, 8, 8, 2, 1, 2, 1, 8, 9, 4, 6))
        yield path, "2D, 3 points, 1 cells, measure 3; surface_5: 1 cells (8)"


# ---- VTK -------------------------------------------------------------------------------------------------------------

# Cells on VTK's own parametric coordinates, with their measures there.
# A Lagrange cell's name ends in its number of nodes.
SOLIDS = {"Tetra": 1 / 6, "Voxel": 1, "Hexahedron": 1, "Wedge": 1 / 2, "QuadraticTetra": 1 / 6,
          "QuadraticHexahedron": 1, "QuadraticWedge": 1 / 2, "TriQuadraticHexahedron": 1,
          "BiQuadraticQuadraticHexahedron": 1, "BiQuadraticQuadraticWedge": 1 / 2, "QuadraticLinearWedge": 1 / 2}
PLANES = {"Triangle": 1 / 2, "Pixel": 1, "Quad": 1, "QuadraticTriangle": 1 / 2, "QuadraticQuad": 1,
          "BiQuadraticQuad": 1, "BiQuadraticTriangle": 1 / 2, "QuadraticLinearQuad": 1,
          "LagrangeTriangle3": 1 / 2, "LagrangeTriangle6": 1 / 2, "LagrangeQuadrilateral4": 1,
          "LagrangeQuadrilateral9": 1}
LAGRANGE = {"LagrangeTetra4": 1 / 6, "LagrangeTetra10": 1 / 6, "LagrangeHexahedron8": 1, "LagrangeWedge6": 1 / 2,
            "LagrangeWedge18": 1 / 2}


def vtk_grid(measures: dict[str, float]) -> tuple[Any, float]:
    """A row of one cell of each kind, with a polyhedral cube if they are solids, and its measure."""
    from vtkmodules import vtkCommonCore as core, vtkCommonDataModel as model
    grid, points = model.vtkUnstructuredGrid(), core.vtkPoints()
    grid.SetPoints(points)
    grid.Allocate()

    def place(cell: Any) -> list[int]:
        x, shift = cell.GetParametricCoords(), 2 * grid.GetNumberOfCells()
        return [points.InsertNextPoint(x[i] + shift, x[i + 1], x[i + 2]) for i in range(0, len(x), 3)]

    for name in measures:
        kind = name.rstrip("0123456789")
        cell = getattr(model, "vtk" + kind)()
        if kind != name:
            count = int(name[len(kind):])
            cell.GetPointIds().SetNumberOfIds(count)
            cell.GetPoints().SetNumberOfPoints(count)
            getattr(cell, "SetUniformOrderFromNumPoints", int)(count)  # simplices need no telling
            cell.Initialize()
        nodes = place(cell)
        grid.InsertNextCell(cell.GetCellType(), len(nodes), nodes)
    if measures is PLANES:
        return grid, sum(measures.values())
    cube = model.vtkHexahedron()
    nodes, stream = place(cube), core.vtkIdList()
    stream.InsertNextId(6)
    for face in ((0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)):
        for value in (4, *(nodes[i] for i in face)):
            stream.InsertNextId(value)
    grid.InsertNextCell(model.VTK_POLYHEDRON, stream)
    return grid, sum(measures.values()) + 1


def vtk_attributes(grid: Any) -> None:
    """Arrays of every kind that a reader has to pass over, and behind them the one that makes sets."""
    from vtkmodules import vtkCommonCore as core
    data, count = grid.GetCellData(), grid.GetNumberOfCells()

    def array(kind: str, name: str, components: int, value: Any = 1) -> Any:
        made = getattr(core, f"vtk{kind}Array")()
        made.SetName(name)
        made.SetNumberOfComponents(components)
        for _ in range(count * components):
            made.InsertNextValue(value)
        return made

    data.SetScalars(array("UnsignedChar", "colour", 3, 10))
    data.SetVectors(array("Float", "velocity", 3))
    data.GetVectors().SetComponentName(1, "up and down")
    data.GetVectors().GetRange(-1)
    data.SetTensors(array("Float", "stress", 9))
    data.SetTCoords(array("Float", "uv", 2))
    data.AddArray(array("String", "origin", 1, "two words" * 8))
    data.AddArray(array("Bit", "flag", 1))
    material = array("Short", "material id", 1, 3)
    material.SetValue(0, -300)
    data.AddArray(material)


def vtk_files(folder: Path) -> Iterator[Sample]:
    from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter
    for name, dimension, measures in (("zoo", 3, SOLIDS), ("plane", 2, PLANES), ("lagrange", 3, LAGRANGE)):
        grid, measure = vtk_grid(measures)
        vtk_attributes(grid)

        def write(writer: Any, suffix: str, copies: int = 1) -> Sample:
            path = folder / f"vtk-{name}-{suffix}"
            writer.SetInputData(grid)
            writer.SetFileName(str(path))
            writer.Write()
            cells = copies * grid.GetNumberOfCells()
            return path, (f"{dimension}D, {copies * grid.GetNumberOfPoints()} points, {cells} cells, measure "
                          f"{copies * measure:.6g}; material id_-300: {copies} cells (0...); "
                          f"material id_3: {cells - copies} cells...")

        for version, binary in itertools.product((42, 51), (False, True)):
            legacy = vtkUnstructuredGridWriter()
            legacy.SetFileVersion(version)
            legacy.SetFileType(2 if binary else 1)
            yield write(legacy, f"{version}-{encoding(binary)}.vtk")
        for mode, compressor, order, width, pieces in itertools.product(
                ("ascii", "inline", "base64", "raw"), ("None", "ZLib", "LZ4", "LZMA"), ("Little", "Big"), (32, 64),
                (1, 2)):
            xml = vtkXMLUnstructuredGridWriter()
            xml.SetDataMode({"ascii": 0, "inline": 1}.get(mode, 2))
            xml.SetEncodeAppendedData(mode == "base64")
            xml.SetHeaderType(width)
            xml.SetBlockSize(1024)
            xml.SetNumberOfPieces(pieces)  # with no filter in front that splits the grid, each piece is all of it
            getattr(xml, f"SetCompressorTypeTo{compressor}")()
            getattr(xml, f"SetByteOrderTo{order}Endian")()
            yield write(xml, f"{mode}-{compressor}-{order}-{width}{'-pieces' * (pieces > 1)}.vtu", pieces)


# ---- meshio ----------------------------------------------------------------------------------------------------------

def meshio_files(folder: Path) -> Iterator[Sample]:
    import meshio
    import numpy
    corners = [[0, 0, 0], [6, 0, 0], [0, 1, 0], [0, 0, 1]]
    middles = [numpy.add(corners[a], corners[b]) / 2 for a, b in ((0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3))]
    points = numpy.array(corners + middles)
    faces = [numpy.array(face) for face in itertools.combinations(range(4), 3)]
    cells = {"triangle": [range(3)], "triangle6": [[0, 1, 2, 4, 5, 6]], "tetra": [range(4)], "tetra10": [range(10)],
             "polyhedron4": [faces]}
    for kind, data in cells.items():
        size = "2D, 10 points, 1 cells, measure 3" if "triangle" in kind else "3D, 10 points, 1 cells, measure 1"
        tags = {name: [numpy.array([5])] for name in ("gmsh:physical", "gmsh:geometrical")}

        def write(suffix: str, sets: str, **options: Any) -> Sample:
            path = folder / f"meshio-{kind}{suffix}"
            mesh = meshio.Mesh(points, [(kind, data)], cell_data=tags, cell_sets={"body": [numpy.array([0])]})
            if path.suffix != ".inp":
                mesh.cell_sets = {}
            meshio.write(path, mesh, **options)
            return path, size + sets

        arrays = "; gmsh:physical_5: 1 cells (0); gmsh:geometrical_5: 1 cells (0)"
        yield write("-ascii.vtu", arrays, binary=False)
        for compression, header in itertools.product((None, "zlib", "lzma"), ("", "UInt64")):
            yield write(f"-binary-{compression}{header}.vtu", arrays, compression=compression,
                        header_type=header or None)
        if kind == "polyhedron4":
            continue
        yield write(".inp", "; body: 1 cells (1)")
        for binary in (False, True):
            for version in ("42", "51"):
                yield write(f"-{encoding(binary)}-{version}.vtk", arrays, file_format="vtk" + version, binary=binary)
            yield write(f"-{encoding(binary)}-2.2.msh", "; ..._5: 1 cells (1)", file_format="gmsh22", binary=binary)
            yield write(f"-{encoding(binary)}-4.1.msh", "...", file_format="gmsh", binary=binary)
        if kind == "triangle":
            yield write(".off", "")
            yield write(".obj", "")


def main(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        makers = (gmsh_files, packed_files, vtk_files, meshio_files)
        expected = {path.name: text for make in makers for path, text in make(Path(scratch))}
        for name in KEPT:
            (folder / name).write_bytes(Path(scratch, name).read_bytes())
    (folder / "expected.txt").write_text("".join(f"=== {name}\n>>> {expected[name]}\n" for name in KEPT))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
