"""Handing the yard from one compiled function to the next as a single pointer.

Numba passes a tuple of arrays by value, which for a yard is over a hundred words a call, and it
tests every index for being negative. A `Reference` is a stand-in that does neither: it has the same
attributes, and each can be indexed by one number from zero up and has a `len`.
"""

import operator
from typing import Any

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)
from numba.np.arrayobj import load_item, store_item


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")


class Span(Reference):
    """A reference to one flat, contiguous array."""

    def __init__(self, target: Any) -> None:
        self.target = target
        types.Type.__init__(self, f"Span({target})")


@register_model(Span)
@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Span:
        return Span(kind.target[kind.target.fields.index(name)])


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, value: Any, name: str) -> Any:
    return cgutils.gep_inbounds(builder, value, 0, kind.target.fields.index(name))


def _constant(context: Any, builder: Any, kind: Span, value: Any, field: str) -> Any:
    """An array's address or length. Told that no store changes it, LLVM reads it only once."""
    place = context.data_model_manager[kind.target].get_field_position(field)
    word = builder.load(cgutils.gep_inbounds(builder, value, 0, place))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(_constant(context, builder, signature.args[0], values[0], "data"), [index])


@type_callable(operator.getitem)
def _type_load(_: Any) -> Any:
    return lambda span, index: span.target.dtype if isinstance(span, Span) else None


@lower_builtin(operator.getitem, Span, types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    return load_item(context, builder, signature.args[0].target, address)


@type_callable(operator.setitem)
def _type_store(_: Any) -> Any:
    return lambda span, index, value: types.none if isinstance(span, Span) else None


@lower_builtin(operator.setitem, Span, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0].target
    item = context.cast(builder, values[2], signature.args[2], array.dtype)
    store_item(context, builder, array, item, _address(context, builder, signature, values))
    return context.get_dummy_value()


@type_callable(len)
def _type_size(_: Any) -> Any:
    return lambda span: types.intp if isinstance(span, Span) else None


@lower_builtin(len, Span)
def _size(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _constant(context, builder, signature.args[0], values[0], "nitems")
