"""From LLVM's text to machine code, or to WebAssembly. No fast-math, and no fused multiply-add."""

import ctypes
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from .prelude import FOR_MACHINE_CODE, FOR_WEB_ASSEMBLY

if TYPE_CHECKING:
    from llvmlite.binding import ModuleRef, TargetMachine

WASM = "wasm32-unknown-unknown"
NUMPY_DISTRIBUTIONS = (
    "standard_normal", "standard_exponential", "standard_gamma", "beta", "vonmises", "poisson",
    "binomial",
)  # fmt: skip

CACHE_FOLDER = Path(os.environ.get("PACKHUNT_CACHE_DIR") or Path(__file__).with_name("__pycache__"))
MOST_CACHED = 100

_lock = threading.Lock()


@cache
def _llvm() -> ModuleType:
    """llvmlite's binding. It is slow to load, and `explain` does not need it."""
    from llvmlite import binding

    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    library = ctypes.CDLL(np.random._generator.__file__)  # pyright: ignore[reportAttributeAccessIssue]
    for name in NUMPY_DISTRIBUTIONS:
        address = ctypes.cast(getattr(library, f"random_{name}"), ctypes.c_void_p).value
        binding.add_symbol(f"random_{name}", address)
    return binding


def _optimised(text: str, machine: "TargetMachine", level: int = 2) -> "ModuleRef":
    llvm = _llvm()
    module = llvm.parse_assembly(text, llvm.create_context())
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=level)
    tuning.slp_vectorization = tuning.loop_unrolling = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return module


@lru_cache(maxsize=256)
def machine_code(text: str, keep: bool = False, optimise: bool = True) -> Callable[[int], int]:
    """A module's `run`, which takes the address of its state block. Other threads go on meanwhile.

    Args:
        keep: Whether to keep the code on disk for the next process, where that can be done.
        optimise: Optimising takes most of the time, and changes no result.
    """
    level = 2 if optimise else 0
    with _lock:
        llvm = _llvm()
        cpu = llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
        machine = llvm.Target.from_default_triple().create_target_machine(*cpu, opt=level, jit=True)
        digest = sha256(repr((text, FOR_MACHINE_CODE, cpu, llvm.llvm_version_info)).encode())
        file = CACHE_FOLDER / f"rules-{digest.hexdigest()[:24]}.bin"
        code = _read_cached(file) if keep else b""
        if not code:
            code = machine.emit_object(_optimised(text + FOR_MACHINE_CODE, machine, level))
            if keep:
                _write_cached(file, code)
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        address = engine.get_function_address("run")
    function = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)(address)
    vars(function)["engine"] = engine  # it owns the code
    return function


def _read_cached(file: Path) -> bytes:
    """Code that was kept, unless it is missing or does not match the hash before it."""
    try:
        content = file.read_bytes()
    except OSError:
        return b""
    return content[32:] if sha256(content[32:]).digest() == content[:32] else b""


def _write_cached(file: Path, code: bytes) -> None:
    with suppress(OSError):
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(sha256(code).digest() + code)
        newest_first = sorted(CACHE_FOLDER.glob("rules-*.bin"), key=lambda f: -f.stat().st_mtime)
        for old in newest_first[MOST_CACHED:]:
            old.unlink()


def web_assembly(text: str) -> bytes:
    """A module as an object that needs no linker. It exports `run`."""
    header = "@run(ptr %block) nounwind"
    text = text.replace(header, f'{header} "wasm-export-name"="run"')
    features = "+bulk-memory,+nontrapping-fptoint,+sign-ext,+simd128"
    with _lock:
        target = _llvm().Target.from_triple(WASM)
        machine = target.create_target_machine(features=features, opt=2, codemodel="default")
        return machine.emit_object(_optimised(text + FOR_WEB_ASSEMBLY, machine))
