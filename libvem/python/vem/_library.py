"""Gives the library's calls Python's habits: arrays, exceptions, warnings, handles that free themselves."""
from __future__ import annotations

import ctypes
import importlib
import sys
import types
import warnings
import weakref
from pathlib import Path
from typing import Any, Callable, Optional

import numpy as np

Array = Any
_declared = importlib.import_module("._declarations", __package__)  # made with the wheel
CONSTANTS: dict[str, int] = _declared.CONSTANTS
NUMBERS: dict[str, Any] = {"double": ctypes.c_double, "int32_t": ctypes.c_int32, "int64_t": ctypes.c_int64,
                           "size_t": ctypes.c_size_t, "vem_status": ctypes.c_int32}
_library = ctypes.CDLL(str(Path(__file__).with_name("libvem.so")))
_raised: list[BaseException] = []  # by callbacks, until the call that they have failed returns


class Error(RuntimeError):
    """A call has failed. `status` is one of vem.ERROR_."""
    status = 0


class InvertedError(Error):
    """A cell is inverted: a smaller step may succeed. A law raises it to ask for one."""


class Warning(UserWarning):
    """Something is suspect, but not wrong. `kind` is one of vem.WARNING_."""
    kind = 0


def _array_argument(number: Any) -> type:
    def from_param(value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return ctypes.POINTER(number).from_param(value)
        if value.dtype != number or not value.flags.c_contiguous:
            raise TypeError(f"expected a contiguous array of {np.dtype(number)}")
        return ctypes.c_void_p(value.ctypes.data)
    return type("ArrayArgument", (), {"from_param": staticmethod(from_param)})


def _ctype(name: str, pointer: Callable[[Any], Any] = _array_argument) -> Any:
    base = name.replace("const", "").replace("*", "").strip()
    if name == "const char *":
        return ctypes.c_char_p
    if name.count("*") == 1 and base in NUMBERS:
        return pointer(NUMBERS[base])
    return None if name == "void" else NUMBERS.get(name, ctypes.c_void_p)


def _pass_on_warnings() -> None:
    kind = ctypes.c_int32()
    while text := c.next_warning(kind):
        warning = Warning(text.decode(errors="replace"))
        warning.kind = kind.value
        frame: Any = sys._getframe()
        level = 1
        while frame.f_back and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(warning, stacklevel=level)


def _check(status: int, function: Any, arguments: Any) -> int:
    error = (InvertedError if status == CONSTANTS["ERROR_INVERTED"] else Error)(
        c.last_error().decode(errors="replace")) if status else None
    _pass_on_warnings()
    if not error:
        return status
    error.status = status
    raised = _raised[:1]
    _raised.clear()
    raise raised[0] if raised else error


def _declare(name: str, result: str, *arguments: str) -> Any:
    function = getattr(_library, "vem_" + name)
    function.restype, function.argtypes = _ctype(result), [_ctype(argument) for argument in arguments]
    if result == "vem_status" and name != "set_last_error":
        function.errcheck = _check
    return function


c = types.SimpleNamespace(**{name: _declare(name, *signature) for name, signature in _declared.CALLS.items()
                             if hasattr(_library, "vem_" + name)})


def callback(kind: str, function: Callable[..., None]) -> Any:
    """A callback of vem.h, less its context. What the function raises is raised again by the call that it fails."""
    def guarded(context: Any, *arguments: Any) -> int:
        try:
            function(*arguments)
            return 0
        except InvertedError as error:
            return int(c.set_last_error(CONSTANTS["ERROR_INVERTED"], str(error).encode()))
        except BaseException as error:
            _raised.append(error)
            return CONSTANTS["ERROR_CALLBACK"]
    return ctypes.CFUNCTYPE(*(_ctype(name, ctypes.POINTER) for name in _declared.CALLBACKS[kind]))(guarded)


class Handle:
    """Owns a handle of the library, and keeps alive the callbacks that it may call."""

    def __init__(self, create: str, *arguments: Any, callbacks: tuple[Any, ...] = ()) -> None:
        self._as_parameter_ = ctypes.c_void_p()
        self._callbacks = callbacks
        weakref.finalize(self, getattr(c, create.split("_")[0] + "_destroy"), self._as_parameter_)
        getattr(c, create)(*arguments, ctypes.byref(self._as_parameter_))

    def __reduce__(self) -> Any:
        raise TypeError(f"a {type(self).__name__} cannot be copied or pickled")


def constant(prefix: str, word: str | int) -> int:
    if not isinstance(word, str):
        return word
    name = f"{prefix}_{word}".upper().replace("-", "_").replace(" ", "_")
    if name not in CONSTANTS:
        words = (key[len(prefix) + 1:].lower() for key in CONSTANTS if key.startswith(prefix + "_"))
        raise ValueError(f"{word!r} is none of {', '.join(words)}")
    return CONSTANTS[name]


def doubles(values: Any, size: Optional[int] = None) -> Array:
    """An input, which is checked for its size, since the library cannot."""
    if values is None:
        return None
    array = np.ascontiguousarray(values, dtype=float)
    if size is not None and array.size != size:
        raise ValueError(f"expected {size} numbers, not {array.size}")
    return array


def nodal(values: Any, shape: tuple[int, ...]) -> Array:
    """A vector that has a row for each node, or is flat."""
    if values is not None and np.ndim(values) > 1 and np.shape(values) != shape:
        raise ValueError(f"expected the shape {shape}, not {np.shape(values)}")
    return doubles(values, shape[0] * shape[1])


def integers(values: Any, dtype: type = np.int32) -> Array:
    array = np.ascontiguousarray(values, dtype=dtype)
    if not np.array_equal(array, values):
        raise ValueError("expected whole numbers")
    return array


def text(name: Optional[str]) -> Optional[bytes]:
    return None if name is None else name.encode()


def view(pointer: Any, *shape: int) -> Array:
    return np.ctypeslib.as_array(pointer, shape) if all(shape) else np.empty(shape)
