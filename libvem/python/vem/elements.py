"""A mesh's elements, for a host that assembles by itself."""
from __future__ import annotations

import ctypes
from typing import Any, NamedTuple, Optional

import numpy as np
import scipy.sparse

from ._library import CONSTANTS, Array, Handle, c, constant, doubles, nodal
from .material import Material
from .mesh import Mesh


class Formulation(Handle):
    def __init__(self, section: str = "plane strain", integration: str = "full", thickness: Optional[float] = None,
                 preset: str = "fitted") -> None:
        """The section is that of a 2D body: also "plane stress" or "axisymmetric"."""
        plain = constant("SECTION", section) == CONSTANTS["SECTION_PLANE_STRAIN"]
        super().__init__("formulation_create", constant("PRESET", preset if plain else f"{preset} {section}"))
        if preset == "fitted":
            c.formulation_set_integration(self, constant("INTEGRATION", integration))
        if thickness is not None:
            c.formulation_set_thickness(self, thickness)


class Response(NamedTuple):
    """Of each element, one after another."""
    energy: Array
    r: Array
    k: Array
    history: Array


def _create_element(mesh: Mesh, index: int, formulation: Formulation) -> tuple[Handle, Array]:
    kind, nodes = mesh.cell(index)
    x = mesh.points[nodes]
    if kind == CONSTANTS["CELL_POLYGON"]:
        return Handle("element_create_polygon", formulation, len(x), x), nodes
    if kind == CONSTANTS["CELL_POLYHEDRON"]:
        offsets, corners = mesh.faces(index)
        return Handle("element_create_polyhedron", formulation, len(x), x, len(offsets) - 1, offsets, corners), nodes
    return Handle("element_create", formulation, kind, x), nodes


class Elements:
    """One for each cell of a mesh. `dofs` has their entries of a global vector, one element after another."""

    def __init__(self, mesh: Mesh, material: Material, formulation: Optional[Formulation] = None) -> None:
        formulation = formulation or Formulation()
        c.formulation_set_material(formulation, material)
        self.material, self.n, self._shape = material, mesh.points.size, mesh.points.shape
        self._dimension = self._shape[1]
        self._handles, self.nodes = zip(*(_create_element(mesh, index, formulation) for index in range(mesh.n_cells)))
        self._pointers = (ctypes.c_void_p * mesh.n_cells)(*(e._as_parameter_ for e in self._handles))
        self._sizes = np.array([self._dimension * len(nodes) for nodes in self.nodes])
        self.dofs = np.arange(self.n).reshape(mesh.points.shape)[np.concatenate(self.nodes)].ravel()
        self.history_size, count = 0, ctypes.c_int32()
        for element in self._handles:
            c.element_get_history_size(element, material, count)
            self.history_size += count.value
        self._places: Any = None

    def update(self, u: Array, history: Array = None, time: float = 0, dt: float = 0, temperature: Array = None,
               tangent: bool = True, out: Optional[Response] = None) -> Response:
        """At the global displacement u. `out` is an earlier response to overwrite, with another history."""
        sizes = len(self._handles), len(self.dofs), int(self._sizes @ self._sizes) * tangent, self.history_size
        out = out or Response(*(np.empty(size) for size in sizes))
        if tuple(array.size for array in out) != sizes:
            raise ValueError("`out` is the response to another kind of call")
        if temperature is not None:
            temperature = doubles(temperature, self._shape[0]).ravel()[np.concatenate(self.nodes)]
        old = np.zeros(self.history_size) if history is None else doubles(history, self.history_size)
        c.element_update_batch(sizes[0], self._pointers, self.material, time, dt, None, temperature,
                               nodal(u, self._shape).take(self.dofs), old, out.history, out.energy, out.r,
                               out.k if tangent else None)
        return out

    def vector(self, r: Array) -> Array:
        """Assembles the elements' vectors."""
        return np.bincount(self.dofs, r, self.n)

    def matrix(self, k: Array) -> Any:
        """Assembles the elements' matrices, as compressed sparse rows."""
        if self._places is None:
            own = np.split(self.dofs, np.cumsum(self._sizes)[:-1])
            keys = np.concatenate([(self.n * dofs[:, None] + dofs).ravel() for dofs in own])
            self._entries, self._places = np.unique(keys, return_inverse=True)
        offsets = np.searchsorted(self._entries, self.n * np.arange(self.n + 1))
        values = np.bincount(self._places, k)
        return scipy.sparse.csr_matrix((values, self._entries % self.n, offsets), (self.n, self.n))

    def mass(self) -> Array:
        return self._gather(c.element_mass, self._sizes ** 2)

    def lumped_mass(self) -> Array:
        return self._gather(c.element_lumped_mass, self._sizes)

    def critical_step(self, k: Array) -> float:
        """For central differences on the lumped mass, given the elements' tangents."""
        steps = np.empty((len(self._handles), 1))
        tangents = np.split(doubles(k, self._sizes @ self._sizes), np.cumsum(self._sizes ** 2)[:-1])
        for element, tangent, step in zip(self._handles, tangents, steps):
            c.element_critical_step(element, self.material, tangent, step)
        return float(steps.min())

    def shape(self, index: int, point: Array) -> Array:
        """The weights of an element's nodes at a point."""
        weights = np.empty(len(self.nodes[index]))
        c.element_shape(self._handles[index], doubles(point, self._dimension), weights)
        return weights

    def _gather(self, call: Any, sizes: Array) -> Array:
        values = np.empty(sizes.sum())
        for element, own in zip(self._handles, np.split(values, np.cumsum(sizes)[:-1])):
            call(element, self.material, own)
        return values
