"""LLVM's assembly as a function that Python can call."""

import ctypes
from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import llvmlite.binding as llvm

from fveft.compiler import machine_code

_TYPES = {"ptr": ctypes.c_void_p, "i64": ctypes.c_int64, "double": ctypes.c_double}


class Kernel:
    """It takes arrays by their addresses, and runs without the GIL.

    Its scratch holds tables with so many `columns` in all.
    """

    def __init__(self, assembly: str, arguments: Mapping[str, str], columns: int) -> None:
        self._names, self.columns = list(arguments), columns
        code = machine_code(__name__, assembly, partial(_translated, assembly))
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _this_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        signature = ctypes.CFUNCTYPE(None, *(_TYPES[kind] for kind in arguments.values()))
        self._function = signature(self._engine.get_function_address("kernel"))

    def __call__(self, arguments: Mapping[str, float]) -> None:
        self._function(*[arguments[name] for name in self._names])


def _this_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):  # not every platform lists them
        features = llvm.get_host_cpu_features().flatten()
    target = llvm.Target.from_default_triple()
    return target.create_target_machine(llvm.get_host_cpu_name(), features, jit=True)


def _translated(assembly: str) -> bytes:
    """Tracing has shared what it could, so only variables and dead code are left to remove."""
    machine, module = _this_machine(), llvm.parse_assembly(assembly)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_aggressive_dce_pass()
    passes.add_loop_rotate_pass()
    passes.add_loop_deletion_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.PipelineTuningOptions()))
    return machine.emit_object(module)
