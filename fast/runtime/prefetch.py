"""A hint to the processor, for kernels that jump about in arrays too large for its caches."""

from typing import Any

from fast.runtime.jit import is_compiling


def prefetch(array: Any, index: Any) -> None:
    """Start loading ``array[index]``. Any index is safe, and nothing but the time changes."""


if is_compiling():
    from llvmlite import ir
    from numba import types
    from numba.core.cgutils import int32_t, voidptr_t
    from numba.extending import intrinsic

    def _typed(_: Any, array: Any, index: Any) -> tuple[Any, Any]:
        return types.void(array, types.intp), _emit

    def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [voidptr_t], kind)
        # For reading, into every level of the cache, and as data.
        builder.call(hint, [address, int32_t(0), int32_t(3), int32_t(1)])
        return context.get_dummy_value()

    prefetch = intrinsic(_typed)  # type: ignore[assignment]
