"""Makes the package's _declarations.py from vem.h: its constants, and the types of its callbacks and calls."""
import re


def signatures(pattern: str, code: str) -> dict[str, list[str]]:
    """For each name, the type of its result and then of its arguments."""
    return {name: [c_type.strip() for c_type in [result, *re.findall(r"([^,]*[ *])\w+(?:,|$)", arguments)]]
            for result, name, arguments in re.findall(pattern, code)}


def declarations(header: str) -> str:
    text = re.sub(r"/\*.*?\*/", "", header, flags=re.S)
    code = " ".join(re.sub(r"^#.*", "", text, flags=re.M).split())
    constants = re.findall(r"#define VEM_(\w+) (\d+)", text) + re.findall(r"VEM_(\w+) = (-?\d+)", code)
    tables = {"CONSTANTS": {name: int(value) for name, value in constants},
              "CALLBACKS": signatures(r"typedef ([\w *]+?) ?\(\*(\w+)\)\((.*?)\);", code),
              "CALLS": signatures(r"VEM_API ([\w *]+?[ *])vem_(\w+)\((.*?)\);", code)}
    return '"""Made from vem.h."""\n' + "".join(f"{name} = {table!r}\n" for name, table in tables.items())
