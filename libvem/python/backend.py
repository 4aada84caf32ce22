"""What pip calls to make a wheel (PEP 517). It builds the library by configure and make, and puts it in the package.

VEM_CONFIGURE in the environment gives configure more options, such as --with-blas.
"""
from __future__ import annotations

import base64
import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sysconfig
import tempfile
import zipfile
from pathlib import Path

from declarations import declarations

HERE = Path(__file__).resolve().parent
TOP = HERE.parents[1]


def build_library() -> bytes:
    """From a copy, since the checkout may be read-only or have spaces in its path."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("include", "libvem"):
            shutil.copytree(TOP / name, Path(folder, name))
        for name in ("configure", "Makefile"):
            shutil.copy(TOP / name, folder)
        options = ["CFLAGS=" + os.environ.get("CFLAGS", "-O2"), *shlex.split(os.environ.get("VEM_CONFIGURE", ""))]
        subprocess.run(["sh", "configure", *options], cwd=folder, check=True)
        subprocess.run(["make", f"-j{os.cpu_count() or 1}", "shared"], cwd=folder, check=True)
        return max(Path(folder, "build/lib").iterdir(), key=lambda path: path.stat().st_size).read_bytes()


def metadata(version: str) -> str:
    project = (HERE / "pyproject.toml").read_text()
    text = dict(re.findall(r'(?m)^([\w-]+) = "(.*)"$', project))
    needs = re.findall(r'"(.*?)"', re.findall(r"dependencies = \[(.*)\]", project)[0])
    return (f"Metadata-Version: 2.1\nName: vem\nVersion: {version}\nSummary: {text['description']}\nLicense: MIT\n"
            f"Requires-Python: {text['requires-python']}\n" + "".join(f"Requires-Dist: {name}\n" for name in needs))


def record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(content)}\n"


def write_wheel(folder: str, library: bytes) -> str:
    header = (TOP / "include/vem/vem.h").read_text()
    version = ".".join(re.findall(r"#define VEM_VERSION_\w+ (\d+)", header))
    tag, info = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform()), f"vem-{version}.dist-info"
    files = {f"vem/{path.name}": path.read_bytes() for path in sorted((HERE / "vem").glob("*.py"))}
    files |= {"vem/_declarations.py": declarations(header).encode(),
              "vem/libvem.so": library,
              f"{info}/LICENSE": (TOP / "LICENSE").read_bytes(),
              f"{info}/METADATA": metadata(version).encode(),
              f"{info}/WHEEL": f"Wheel-Version: 1.0\nGenerator: vem\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()}
    files[f"{info}/RECORD"] = ("".join(record(*file) for file in files.items()) + f"{info}/RECORD,,\n").encode()
    name = f"vem-{version}-{tag}.whl"
    with zipfile.ZipFile(Path(folder, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)
    return name


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    """VEM_LIBRARY in the environment names a shared library that is already built."""
    built = os.environ.get("VEM_LIBRARY")
    return write_wheel(wheel_directory, Path(built).read_bytes() if built else build_library())
