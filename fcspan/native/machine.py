"""LLVM itself: IR to object code for this processor, and object code to callable addresses."""

from __future__ import annotations

import functools
import itertools
import os
import threading
from collections.abc import Iterable, Mapping
from typing import Any

import llvmlite.binding as llvm

# LLVM's objects aren't thread-safe, and a child of fork must not inherit them half-changed.
LOCK = threading.RLock()
os.register_at_fork(before=LOCK.acquire, after_in_parent=LOCK.release, after_in_child=LOCK.release)

# FCSPAN_CPU names a processor to compile for in place of this one, such as x86-64, which has no AVX2.
CPU: str = os.environ.get("FCSPAN_CPU") or llvm.get_host_cpu_name()
FEATURES: str = "" if os.environ.get("FCSPAN_CPU") else llvm.get_host_cpu_features().flatten()
TARGET = f"{llvm.get_process_triple()} {CPU} {FEATURES} {llvm.llvm_version_info}"

_library_numbers = itertools.count()


@functools.cache
def _machine(level: int) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=CPU, features=FEATURES, opt=level, reloc="pic", codemodel="small")


@functools.cache
def _jit() -> Any:
    return llvm.create_lljit_compiler(_machine(2), use_jit_link=True)


def compile_object(ir: str, *, level: int) -> bytes:
    """Object code. Level 2 takes LLVM's whole pipeline, 1 the few passes that generated code needs, and 0 fewer."""
    with LOCK:
        machine = _machine(level)
        with llvm.create_context() as context, llvm.parse_assembly(ir, context) as module:
            module.triple, module.data_layout = machine.triple, str(machine.target_data)
            module.verify()
            tuning = llvm.create_pipeline_tuning_options(speed_level=2)
            tuning.loop_unrolling = False
            with llvm.create_pass_builder(machine, tuning) as builder, _passes(builder, level) as passes:
                passes.run(module, builder)
            return bytes(machine.emit_object(module))


def _passes(builder: Any, level: int) -> Any:
    if level == 2:
        return builder.getModulePassManager()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_always_inliner_pass()
    passes.add_simplify_cfg_pass()
    if level == 1:
        passes.add_instruction_combine_pass()
        passes.add_jump_threading_pass()
        passes.add_simplify_cfg_pass()
    return passes


def link(code: bytes, imports: Mapping[str, int], exports: Iterable[str]) -> Any:
    """Load object code. The result maps each export to its address, and unloads the code when it is dropped."""
    builder = llvm.JITLibraryBuilder().add_object_img(code).add_current_process()
    for symbol, address in imports.items():
        builder.import_symbol(symbol, address)
    for symbol in exports:
        builder.export_symbol(symbol)
    with LOCK:
        return builder.link(_jit(), f"library{next(_library_numbers)}")
