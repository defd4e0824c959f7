"""`look_up` on processors other than this one."""

import llvmlite.binding as llvm
import pytest

from fcspan.native.machine import LOCK
from fcspan.native.old_llvm import with_typed_pointers
from fcspan.native.vectors import V, look_up_body, shuffle_of


def assembly(triple, features):
    ir = f"define {V} @look_up({V} %table, {V} %nibbles) {{\n{look_up_body(shuffle_of(triple, features))}\n}}"
    with LOCK:
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        try:
            target = llvm.Target.from_triple(triple)
        except RuntimeError:
            pytest.skip(f"this LLVM can't compile for {triple}")
        with llvm.create_context() as context, llvm.parse_assembly(with_typed_pointers(ir), context) as module:
            module.triple = triple
            module.verify()
            text = target.create_target_machine(features=features, opt=2).emit_assembly(module)
    lines = (line.split() for line in text.splitlines() if line.startswith("\t"))
    return [words[0].partition(".")[0] for words in lines if words[0].isidentifier() or words[0].startswith("tbl")]


@pytest.mark.parametrize(
    ("triple", "features", "instructions"),
    [
        ("aarch64-unknown-linux-gnu", "", ["tbl", "tbl", "ret"]),
        ("arm64-apple-darwin", "", ["tbl", "tbl", "ret"]),
        ("x86_64-unknown-linux-gnu", "+ssse3,-avx2", ["pshufb", "pshufb", "retq"]),
        ("x86_64-unknown-linux-gnu", "+ssse3,+avx2", ["vpshufb", "retq"]),
    ],
)
def test_a_look_up_is_the_processors_shuffle(triple, features, instructions):
    assert assembly(triple, features) == instructions


def test_a_processor_without_a_shuffle():
    assert shuffle_of("x86_64-unknown-linux-gnu", "+sse2,-ssse3,-avx2") is None
    assert "pshufb" not in assembly("x86_64-unknown-linux-gnu", "")
