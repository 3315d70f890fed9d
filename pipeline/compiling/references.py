"""Lets compiled functions pass a named tuple of arrays by its address, which is far quicker.

numba copies a tuple field by field at every call, seven words for each array. The stepping of an island hands some 150
arrays down through 30 calls a step, so that copying would take most of its time. A reference is one word, and reads
like the tuple itself: `island.loads`. It is valid only within the compiled call that made it, and it does not keep its
arrays alive, so take references only to the arguments of that call.
"""

from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, overload, register_model

Fields = TypeVar("Fields", bound=tuple[Any, ...])


def by_reference(fields: Fields) -> Fields:
    """Returns a reference to this named tuple in compiled code, and the tuple itself in plain Python."""
    return fields


class _Reference(types.Type):  # type: ignore[misc]
    """numba's type for a reference to a named tuple of the type `target`."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def key(self) -> Any:
        return self.target

    def field(self, name: str) -> Any:
        """Returns the type of a field. A named tuple within the tuple is reached by reference too."""
        kind = self.target[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    """Tells numba that a reference is stored as one pointer."""

    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    """Tells numba's type inference what type `reference.name` has."""

    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field(name) if name in reference.target.fields else None


def _read_field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    """Generates the code for `reference.name`: the address of a nested tuple, or the value of any other field."""
    kind = reference.field(name)
    place = cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name))
    return place if isinstance(kind, _Reference) else impl_ret_borrowed(context, builder, kind, builder.load(place))


def _put_on_stack(_: Any, fields: Any) -> Any:
    """Returns the signature and code of an intrinsic that copies a tuple to the stack and gives its address."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(fields)(fields), generate


def _compiled_by_reference(fields):  # type: ignore[no-untyped-def]  # numba wants the same signature as the lambda's
    return lambda fields: _address_of(fields)


# Register it all with numba. `by_reference` is inlined, so that the copy lies on its caller's stack.
_address_of = intrinsic(_put_on_stack)
register_model(_Reference)(_Pointer)
infer_getattr(_FieldTypes)
lower_getattr_generic(_Reference)(_read_field)
overload(by_reference, inline="always")(_compiled_by_reference)
