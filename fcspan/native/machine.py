"""LLVM itself: IR to object code for this processor, and object code to callable addresses."""

from __future__ import annotations

import functools
import itertools
import os
import threading
import weakref
from collections.abc import Collection, Mapping
from typing import Any

import llvmlite.binding as llvm

from .system import ADDRESSING, HAS_JIT_LINK, at_fork, object_triple

# LLVM's objects aren't thread-safe, and a child of fork must not inherit them half-changed.
LOCK = threading.RLock()
at_fork(before=LOCK.acquire, after_in_parent=LOCK.release, after_in_child=LOCK.release)

# FCSPAN_CPU names a processor to compile for in place of this one, such as x86-64, which has no AVX2.
CPU: str = os.environ.get("FCSPAN_CPU") or llvm.get_host_cpu_name()
FEATURES: str = "" if os.environ.get("FCSPAN_CPU") else llvm.get_host_cpu_features().flatten()
_TRIPLE = object_triple(llvm.get_process_triple())
TARGET = f"{_TRIPLE} {CPU} {FEATURES} {llvm.llvm_version_info}"

_IS_OLD = llvm.llvm_version_info < (20,)
_LIBRARIES_PER_JIT = 32
_library_numbers = itertools.count()
_dropped: list[tuple[Any, Any]] = []


@functools.cache
def _machine(level: int) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(_TRIPLE)
    return target.create_target_machine(cpu=CPU, features=FEATURES, opt=level, **ADDRESSING)


@functools.lru_cache(maxsize=1)
def _jit(generation: int) -> Any:
    """The JIT for one generation of libraries.

    A JIT keeps some 10 KB for each library that it has ever loaded. So each serves only a few, and is freed with the
    last of them.
    """
    return llvm.create_lljit_compiler(_machine(2), use_jit_link=HAS_JIT_LINK)


def compile_object(ir: str, *, level: int) -> bytes:
    """Object code. Level 2 takes LLVM's whole pipeline, 1 the few passes that generated code needs, and 0 fewer."""
    with LOCK:
        machine, optimise = _machine(level), _optimise
        if _IS_OLD:
            from . import old_llvm

            ir, optimise = old_llvm.with_typed_pointers(ir), old_llvm.optimise
        with llvm.create_context() as context, llvm.parse_assembly(ir, context) as module:
            module.triple, module.data_layout = machine.triple, str(machine.target_data)
            module.verify()
            optimise(module, machine, level)
            return bytes(machine.emit_object(module))


def _optimise(module: Any, machine: Any, level: int) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = False
    with llvm.create_pass_builder(machine, tuning) as builder:
        passes = _passes(builder, level)
        passes.run(module, builder)
        llvm.newpassmanagers.NewPassManager._dispose(passes)  # its own `close` frees nothing
        passes.detach()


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


class Library:
    """Loaded object code, which is unloaded when this is dropped."""

    def __init__(self, code: bytes, imports: Mapping[str, int], exports: Collection[str]) -> None:
        builder = llvm.JITLibraryBuilder().add_object_img(code).add_current_process()
        for symbol, address in imports.items():
            builder.import_symbol(symbol, address)
        for symbol in exports:
            builder.export_symbol(symbol)
        with LOCK:
            _unload_dropped()
            number = next(_library_numbers)
            jit = _jit(number // _LIBRARIES_PER_JIT)
            tracker = builder.link(jit, f"library{number}")
        self.addresses: dict[str, int] = {symbol: tracker[symbol] for symbol in exports}
        # The garbage collector may run anywhere, even in a thread that mustn't wait for the lock.
        weakref.finalize(self, _dropped.append, (tracker, jit)).atexit = False


def _unload_dropped() -> None:
    while _dropped:
        tracker, _its_jit = _dropped.pop()
        tracker.close()
