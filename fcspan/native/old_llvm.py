"""Serves llvmlite 0.43 and 0.44, which numba 0.60 and 0.61 require: their pointers have types, and their passes differ.

Their switch for untyped pointers holds for the whole process, and would change what numba compiles. So the IR is
rewritten: each `ptr` becomes an `i8*`, and is cast wherever it is used.
"""

from __future__ import annotations

import itertools
import re
from typing import Any

import llvmlite.binding as llvm

_TYPE = r"(?:<[^>]*>|\{[^}]*\}|\w+)"
_FUNCTION = re.compile(rf'^(?:define|declare)(?: internal)? ({_TYPE}) (@"[^"]*")\((.*)\)', re.MULTILINE)
_INTRINSIC = re.compile(rf"call ({_TYPE}) (@llvm\.[\w.]+)\((.*)\)")
_ACCESS = re.compile(rf"^(.*\b(?:load|store) ({_TYPE})(?: <.*>| [^,]*)?), ptr (%[\w.]+)", re.MULTILINE)
_MAKING = re.compile(rf"^\s*(%[\w.]+) = (alloca|getelementptr) ({_TYPE})(?:, ptr (%[\w.]+))?(.*)", re.MULTILINE)
_INDIRECT_CALL = re.compile(rf"^(.*call ({_TYPE})) (%[\w.]+)\((.*)\)", re.MULTILINE)
_SPLAT = re.compile(r"(<(\d+) x \w+> [^,\n]*, )splat \(([^)]*)\)")
_INLINING_THRESHOLD = 225  # that of -O2


def with_typed_pointers(ir: str) -> str:
    casts = (f"%typed.{number}" for number in itertools.count())
    functions = {name: f"{result} ({_types(parameters)})" for result, name, parameters in _FUNCTION.findall(ir)}

    def access(found: re.Match[str]) -> str:
        instruction, type, pointer, cast = *found.groups(), next(casts)
        return f"{cast} = bitcast i8* {pointer} to {type}*\n{instruction}, {type}* {cast}"

    def making(found: re.Match[str]) -> str:
        name, instruction, type, base, rest, cast, made = *found.groups(), next(casts), next(casts)
        before, operand = (f"{cast} = bitcast i8* {base} to {type}*\n", f", {type}* {cast}") if base else ("", "")
        return f"{before}{made} = {instruction} {type}{operand}{rest}\n{name} = bitcast {type}* {made} to i8*"

    def call(found: re.Match[str]) -> str:
        instruction, result, pointer, arguments, cast = *found.groups(), next(casts)
        return f"{cast} = bitcast i8* {pointer} to {result} ({_types(arguments)})*\n{instruction} {cast}({arguments})"

    ir = _SPLAT.sub(lambda found: f"{found[1]}<{', '.join([found[3]] * int(found[2]))}>", ir)
    ir = _INDIRECT_CALL.sub(call, _MAKING.sub(making, _ACCESS.sub(access, ir)))
    ir = re.sub(r'\bptr (@"[^"]*")', lambda found: f"{functions.get(found[1], 'i8')}* {found[1]}", ir)
    ir = re.sub(r"\.p0\b", ".p0i8", re.sub(r"(?<=[ (])ptr(?=[ ,)\n])", "i8*", ir))
    intrinsics = {f"declare {result} {name}({_types(arguments)})" for result, name, arguments in _INTRINSIC.findall(ir)}
    return "\n".join([ir, *sorted(intrinsics)])


def _types(operands: str) -> str:
    return ", ".join(re.findall(rf"({_TYPE}\*?)(?: <[^>]*>|[^,]*)", operands))


def optimise(module: Any, machine: Any, level: int) -> None:
    """As `machine` does with the newer pass manager."""
    with llvm.create_module_pass_manager() as passes:
        machine.add_analysis_passes(passes)
        if level == 2:
            with llvm.create_pass_manager_builder() as builder:
                builder.opt_level, builder.inlining_threshold = 2, _INLINING_THRESHOLD
                builder.disable_unroll_loops = builder.loop_vectorize = True
                builder.populate(passes)
        else:
            passes.add_sroa_pass()
            passes.add_always_inliner_pass()
            passes.add_cfg_simplification_pass()
        if level == 1:
            passes.add_instruction_combining_pass()
            passes.add_jump_threading_pass()
            passes.add_cfg_simplification_pass()
        passes.run(module)
