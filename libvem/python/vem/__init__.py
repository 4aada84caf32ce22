"""Finite-strain elastodynamics on polygons and polyhedra by the virtual element method.

The classes follow the handles of vem.h, whose comments are the contract. A constant VEM_NAME is vem.NAME here. Where a
call takes one, the rest of its name will do as a word: "static" for VEM_SCHEME_STATIC.
vem.c has every call as it stands.
"""
from ._library import CONSTANTS, Error, InvertedError, Warning, c
from .elements import Elements, Formulation
from .integrator import Integrator
from .material import Material
from .mesh import Mesh
from .model import Curve, Model

__all__ = ["Curve", "Elements", "Error", "Formulation", "Integrator", "InvertedError", "Material", "Mesh", "Model",
           "Warning", "c", "version"]
globals().update(CONSTANTS)


def version() -> str:
    """Of the library that is running."""
    number = c.version()
    return f"{number // 10000}.{number // 100 % 100}.{number % 100}"
