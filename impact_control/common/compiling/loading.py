"""Load a kernel's machine code into the process.

numba's own loader reads back all that a compiler would need, which takes seconds for our kernels.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from llvmlite import binding
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

_METH_FASTCALL = 0x80
_forever: list[Any] = []  # What machine code points to, which may outlive a reloaded module.


class MachineCode(NamedTuple):
    """A compiled kernel.

    Attributes:
        for_kernels: The symbol that other kernels call, and `for_python` the one that Python does.
        signature: Pickled, since only the compiler needs it.
    """

    object_file: bytes
    for_kernels: str
    for_python: str
    signature: bytes


class _MethodDef(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_new_function = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)(
    ("PyCFunction_NewEx", ctypes.pythonapi)
)


def processor() -> str:
    """Describe what the code is compiled for."""
    return str(cpu_target.target_context.codegen().magic_tuple())


def new_slot(label: str) -> ctypes.c_void_p:
    """Return where other kernels find a kernel's address. They may be loaded before it is."""
    _forever.append(slot := ctypes.c_void_p())
    binding.add_symbol(label, ctypes.addressof(slot))
    return slot


def load(code: MachineCode, slot: ctypes.c_void_p) -> Callable[..., Any]:
    """Fill the kernel's slot, and return it as a function that must be given all its arguments."""
    engine = _engine()
    engine.add_object_file(binding.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    slot.value, entry = map(engine.get_function_address, (code.for_kernels, code.for_python))
    if not (slot.value and entry):
        raise ImportError(f"the compiled kernel {code.for_kernels} is damaged")
    _forever.append(definition := _MethodDef(b"kernel", entry, _METH_FASTCALL, None))
    function: Callable[..., Any] = _new_function(ctypes.addressof(definition), None, None)
    return function


@cache
def _engine() -> Any:
    rtsys.initialize(cpu_target.target_context)  # It tells the linker of numba's own functions.
    machine = binding.Target.from_default_triple().create_target_machine(jit=True)
    return binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
