"""macOS can't be run here, so this compiles every routine for it, and checks what the code would ask the system for.

Run it as `python -m tests.platforms.macos TRIPLE CPU`.
"""

import importlib
import os
import pkgutil
import re
import sys

import llvmlite.binding as llvm

# All of these are in libSystem, which every process has loaded.
SYSTEM = {"realloc", "free", "memcmp", "bcmp", "memcpy", "memmove", "memset", "bzero", "__bzero", "memset_pattern16"}
SYSTEM |= {"mmap", "munmap", "mprotect", "madvise", "clock_gettime", "_setjmp", "_longjmp", "strtod", "fmod", "rint"}


def called_from_outside(triple, cpu):
    os.environ["FCSPAN_CPU"] = cpu
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    llvm.get_process_triple = lambda: triple
    llvm.TargetMachine.emit_object = lambda machine, module: machine.emit_assembly(module).encode()

    import fcspan
    from fcspan.native.language import VOCABULARY, Routine
    from fcspan.native.lowering import lower
    from fcspan.native.machine import compile_object

    for found in pkgutil.walk_packages(fcspan.__path__, "fcspan."):
        importlib.import_module(found.name)
    for name in ("cell", "csv", "json", "line"):
        importlib.import_module(f"fcspan.connectors.reading.{name}_routines")
    routines = [it for it in VOCABULARY.values() if isinstance(it, Routine) and it.kind == "native"]
    for module in sorted({it.module for it in routines}):
        assembly = compile_object(lower(it for it in routines if it.module == module).ir, level=2).decode()
        assert "__TEXT" in assembly and "__DATA" not in assembly, f"{module} isn't Mach-O code without writable data"
        yield from re.findall(r"^\t(?:bl|b|callq|jmp)\t_(\w+)\b(?![.:])", assembly, re.MULTILINE)


if __name__ == "__main__":
    called = set(called_from_outside(*sys.argv[1:]))
    print(f"{sys.argv[1]} calls {', '.join(sorted(called))}")
    if unknown := {name for name in called - SYSTEM if not name.startswith("Py")}:
        sys.exit(f"check that macOS has {', '.join(sorted(unknown))}, and add them to SYSTEM")
    assert {"realloc", "_longjmp"} <= called
