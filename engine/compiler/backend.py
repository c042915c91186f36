"""From LLVM's text to machine code, or to WebAssembly. No fast-math, and no fused multiply-add."""

import ctypes
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

from .translating.context import Context
from .translating.emitter import Word
from .types.facts import Use

WASM = "wasm32-unknown-unknown"

PRELUDE = """
define internal i64 @next_word(ptr %dice) nounwind {
  %at = getelementptr i64, ptr %dice, i64 5
  %at.high = getelementptr i64, ptr %dice, i64 6
  %add = getelementptr i64, ptr %dice, i64 7
  %add.high = getelementptr i64, ptr %dice, i64 8
  %old = load i64, ptr %at, !tbaa !2
  %old.high = load i64, ptr %at.high, !tbaa !2
  %increment = load i64, ptr %add, !tbaa !2
  %increment.high = load i64, ptr %add.high, !tbaa !2
  %product = mul i64 %old, 4865540595714422341
  %over = call i64 @high_product(i64 %old, i64 4865540595714422341)
  %cross.a = mul i64 %old, 2549297995355413924
  %cross.b = mul i64 %old.high, 4865540595714422341
  %low = add i64 %product, %increment
  %carries = icmp ult i64 %low, %increment
  %carry = zext i1 %carries to i64
  %sum.a = add i64 %cross.a, %increment.high
  %sum.b = add i64 %sum.a, %over
  %sum.c = add i64 %sum.b, %carry
  %high = add i64 %sum.c, %cross.b
  store i64 %low, ptr %at, !tbaa !2
  store i64 %high, ptr %at.high, !tbaa !2
  %mixed = xor i64 %high, %low
  %turn = lshr i64 %high, 58
  %word = call i64 @llvm.fshr.i64(i64 %mixed, i64 %mixed, i64 %turn)
  ret i64 %word
}
define internal i64 @next_half(ptr %dice) nounwind {
  %has = getelementptr i64, ptr %dice, i64 9
  %kept = getelementptr i64, ptr %dice, i64 10
  %flag = load i64, ptr %has, !tbaa !2
  %spare = icmp ne i64 %flag, 0
  br i1 %spare, label %use, label %draw
use:
  store i64 0, ptr %has, !tbaa !2
  %half = load i64, ptr %kept, !tbaa !2
  ret i64 %half
draw:
  %word = call i64 @next_word(ptr %dice)
  %high = lshr i64 %word, 32
  store i64 1, ptr %has, !tbaa !2
  store i64 %high, ptr %kept, !tbaa !2
  %low = and i64 %word, 4294967295
  ret i64 %low
}
define internal i32 @next_32(ptr %dice) nounwind {
  %half = call i64 @next_half(ptr %dice)
  %narrow = trunc i64 %half to i32
  ret i32 %narrow
}
define internal double @next_double(ptr %dice) nounwind {
  %word = call i64 @next_word(ptr %dice)
  %top = lshr i64 %word, 11
  %real = sitofp i64 %top to double
  %share = fmul double %real, 0x3CA0000000000000
  ret double %share
}
define internal void @link_dice(ptr %dice) nounwind {
  store ptr %dice, ptr %dice, !tbaa !2
  %words = getelementptr ptr, ptr %dice, i64 1
  store ptr @next_word, ptr %words, !tbaa !2
  %halves = getelementptr ptr, ptr %dice, i64 2
  store ptr @next_32, ptr %halves, !tbaa !2
  %doubles = getelementptr ptr, ptr %dice, i64 3
  store ptr @next_double, ptr %doubles, !tbaa !2
  %raw = getelementptr ptr, ptr %dice, i64 4
  store ptr @next_word, ptr %raw, !tbaa !2
  ret void
}
declare i64 @llvm.fshr.i64(i64, i64, i64)
!0 = !{!"branch_weights", i32 1000000, i32 1}
!1 = !{!"memory"}
!2 = !{!3, !3, i64 0}
!3 = !{!"dice", !1, i64 0}
!4 = !{!"arrays", !1, i64 0}
!5 = !{!"scratch", !4, i64 0}
"""
"""NumPy's PCG64 on the words of `Dice`, and the fixed regions."""

NATIVE = f"""
define internal i64 @high_product(i64 %a, i64 %b) nounwind {{
  %x = zext i64 %a to i128
  %y = zext i64 %b to i128
  %product = mul i128 %x, %y
  %top = lshr i128 %product, 64
  %high = trunc i128 %top to i64
  ret i64 %high
}}
define internal i32 @interrupted(ptr %block) cold noinline nounwind {{
  %at = getelementptr i64, ptr %block, i64 {Word.POLL}
  %poll = load ptr, ptr %at
  %answer = call i32 %poll()
  ret i32 %answer
}}
"""

PORTABLE = """
define internal i64 @high_product(i64 %a, i64 %b) noinline optnone nounwind {
  %a0 = and i64 %a, 4294967295
  %a1 = lshr i64 %a, 32
  %b0 = and i64 %b, 4294967295
  %b1 = lshr i64 %b, 32
  %low = mul i64 %a0, %b0
  %low.top = lshr i64 %low, 32
  %cross.a = mul i64 %a1, %b0
  %first = add i64 %cross.a, %low.top
  %first.low = and i64 %first, 4294967295
  %first.top = lshr i64 %first, 32
  %cross.b = mul i64 %a0, %b1
  %second = add i64 %cross.b, %first.low
  %second.top = lshr i64 %second, 32
  %top = mul i64 %a1, %b1
  %most = add i64 %top, %first.top
  %high = add i64 %most, %second.top
  ret i64 %high
}
define i128 @__multi3(i128 %a, i128 %b) nounwind {
  %a0 = trunc i128 %a to i64
  %b0 = trunc i128 %b to i64
  %a.top = lshr i128 %a, 64
  %b.top = lshr i128 %b, 64
  %a1 = trunc i128 %a.top to i64
  %b1 = trunc i128 %b.top to i64
  %low = mul i64 %a0, %b0
  %over = call i64 @high_product(i64 %a0, i64 %b0)
  %cross.a = mul i64 %a1, %b0
  %cross.b = mul i64 %a0, %b1
  %cross = add i64 %cross.a, %cross.b
  %high = add i64 %cross, %over
  %wide.low = zext i64 %low to i128
  %wide.high = zext i64 %high to i128
  %raised = shl i128 %wide.high, 64
  %product = or i128 %raised, %wide.low
  ret i128 %product
}
declare i32 @interrupted(ptr) cold nounwind
"""
"""WebAssembly has no product of 128 bits, so LLVM must not make one of these. Its host says whether
to stop."""

_KEPT = Path(os.environ.get("PACKHUNT_CACHE_DIR") or Path(__file__).with_name("__pycache__"))
MOST_KEPT = 100

_lock = threading.Lock()


def module_text(t: Context) -> str:
    """All that a translation has written, with the regions of its memory."""
    sites: dict[Any, Any] = {site.region: site for site in t.facts.sites.values()}
    lines = [t.text(), PRELUDE]
    for name, number in t.regions.items():
        kind, site = number + 1, sites.get(name)
        if name == "scratch" or (site and not site.uses & (Use.PYTHONS | Use.LASTING)):
            kind = 5  # it is used again and again, for anything
        elif site and Use.MADE in site.uses and Use.LASTING not in site.uses:
            kind = 4
        else:
            label = f"site {site.root.number}" if site else number
            lines.append(f'!{kind} = !{{!"{label}", !{4 if site else 1}, i64 0}}')
        lines.append(f"!{number} = !{{!{kind}, !{kind}, i64 0}}")
    return "\n".join(lines)


@cache
def _llvm() -> Any:
    from llvmlite import binding

    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    library = ctypes.CDLL(np.random._generator.__file__)  # pyright: ignore
    for law in (
        "standard_normal", "standard_exponential", "standard_gamma", "beta", "vonmises", "poisson",
        "binomial",
    ):  # fmt: skip
        address = ctypes.cast(getattr(library, f"random_{law}"), ctypes.c_void_p).value
        binding.add_symbol(f"random_{law}", address)
    return binding


def _optimised(text: str, machine: Any, level: int = 2) -> Any:
    llvm = _llvm()
    module = llvm.parse_assembly(text, llvm.create_context())
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=level)
    tuning.slp_vectorization, tuning.loop_unrolling = False, False
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    return module


@lru_cache(maxsize=256)
def machine_code(text: str, keep: bool = False, tuned: bool = True) -> Callable[[int], int]:
    """A module's `run`, which takes the address of its block. Other threads go on meanwhile.

    Args:
        keep: Whether to keep the code on disk for the next process, where that can be done.
        tuned: Whether to optimise it. That takes most of the time, and changes no result.
    """
    with _lock:
        llvm = _llvm()
        cpu = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
        machine = llvm.Target.from_default_triple().create_target_machine(
            *cpu, opt=2 * tuned, jit=True
        )
        name = sha256(repr((text, NATIVE, cpu, llvm.llvm_version_info)).encode()).hexdigest()[:24]
        file = _KEPT / f"rules-{name}.bin"
        if not (code := _read(file) if keep else b""):
            code = machine.emit_object(_optimised(text + NATIVE, machine, 2 * tuned))
            if keep:
                _write(file, code)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        address = engine.get_function_address("run")
    function = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(address)
    vars(function)["engine"] = engine  # it owns the code
    return function


def _read(file: Path) -> bytes:
    """Code that was kept, unless it is missing or does not match the hash before it."""
    try:
        content = file.read_bytes()
    except OSError:
        return b""
    return content[32:] if sha256(content[32:]).digest() == content[:32] else b""


def _write(file: Path, code: bytes) -> None:
    with suppress(OSError):
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(sha256(code).digest() + code)
        for old in sorted(_KEPT.glob("rules-*.bin"), key=lambda f: -f.stat().st_mtime)[MOST_KEPT:]:
            old.unlink()


def web_assembly(text: str) -> bytes:
    """A module as an object that needs no linker. It exports `run`."""
    text = text.replace(
        "@run(ptr %block) nounwind", '@run(ptr %block) nounwind "wasm-export-name"="run"'
    )
    with _lock:
        machine = (
            _llvm()
            .Target.from_triple(WASM)
            .create_target_machine(
                features="+bulk-memory,+nontrapping-fptoint,+sign-ext,+simd128",
                opt=2,
                codemodel="default",
            )
        )
        return machine.emit_object(_optimised(text + PORTABLE, machine))
