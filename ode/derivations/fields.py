"""Vector fields, in an arithmetic that can differentiate: FLINT polynomials, or lazy series."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from taylor import Series, constant
from taylor.algebras.chain import ChainRule
from taylor.algebras.expressions import expression, require_same_symbols
from taylor.algebras.free import Operator
from taylor.algebras.parameters import Parameters
from taylor.exceptions import DomainError
from taylor.ode.arguments import entries
from taylor.rings.exact import is_sympy
from taylor.series import variable_name

Index = tuple[int, ...]  # how often each coordinate is differentiated


def raised(index: Index, i: int, step: int = 1) -> Index:
    """The index with one entry changed."""
    return (*index[:i], index[i] + step, *index[i + 1 :])


class Fields(ABC):
    """The components of each field and their derivatives. None stands for zero, which costs nothing."""

    def __init__(self, components: Mapping[str, Sequence[Any]], coordinates: tuple[Any, ...]) -> None:
        self.components = components
        self.coordinates = coordinates
        self.origin = (0,) * len(coordinates)
        self._known: dict[tuple[str, int, Index], Any] = {}

    @abstractmethod
    def element(self, value: Any) -> Any:
        """A component as it was given, in this arithmetic."""

    @abstractmethod
    def scalars(self, values: Iterable[Any], source: Parameters) -> list[Any]:
        """The coefficients of an operator or a sum of trees, in this arithmetic."""

    @abstractmethod
    def derivative(self, element: Any, i: int) -> Any:
        """The derivative in coordinate i."""

    def partial(self, name: str, i: int, index: Index) -> Any:
        """A derivative of component i of a field."""
        key = name, i, index
        if key not in self._known:
            if index == self.origin:
                self._known[key] = self.element(self.components[name][i])
            else:
                j = next(j for j, n in enumerate(index) if n)
                lower = self.partial(name, i, raised(index, j, -1))
                self._known[key] = None if lower is None else self.derivative(lower, j)
        return self._known[key]


class SeriesFields(Fields):
    """Components that are series or constants, in coordinates that are series variables."""

    def element(self, value: Any) -> Any:
        if not isinstance(value, Series) and value == 0:
            return None
        return value + 0 * self.coordinates[0]

    def scalars(self, values: Iterable[Any], source: Parameters) -> list[Any]:
        return [constant(source.to_sympy(value)) for value in values]

    def derivative(self, element: Any, i: int) -> Any:
        return element.diff(self.coordinates[i])


class SymbolicFields(Fields):
    """Polynomials in atoms such as x, sin(x) and 1/(1 + y), differentiated by the chain rule."""

    def __init__(self, components: Any, coordinates: tuple[Any, ...], extra: Parameters, depth: int) -> None:
        super().__init__(components, coordinates)
        values = [value for field in components.values() for value in field]
        self._chain = ChainRule(Parameters.of([*coordinates, *values]).join(extra), coordinates, depth)
        self.parameters = self._chain.parameters

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_known": {}}  # FLINT's polynomials do not pickle

    def element(self, value: Any) -> Any:
        return self.parameters.convert(value) or None

    def scalars(self, values: Iterable[Any], source: Parameters) -> list[Any]:
        return self.parameters.embed(values, source)

    def derivative(self, element: Any, i: int) -> Any:
        return self._chain.derivative(element, i) or None


def _name(key: Any) -> str:
    if isinstance(key, str):
        return key
    if isinstance(key, Operator) and len(key) == 1:
        ((word, coefficient),) = key.items()
        if len(word) == 1 and coefficient == 1:
            return str(word[0])
    raise TypeError(f"the keys of fields are the symbols that operators makes, or their names, not {key!r}")


def _components(field: Any, name: str) -> tuple[Any, ...]:
    if callable(field) and not isinstance(field, Series) and not is_sympy(field):
        raise TypeError(f"the field {name} is a function; call it on the coordinates and give its components")
    listed = entries(field, f"the field {name}")
    return (field,) if listed is None else tuple(listed)


def _coordinates(coordinates: Any) -> tuple[Any, ...]:
    listed = entries(coordinates, "coordinates")
    xs = (coordinates,) if listed is None else tuple(listed)
    labels = set()
    if all(isinstance(x, Series) for x in xs):
        labels = set(map(variable_name, xs))
    elif all(getattr(x, "is_Symbol", False) for x in xs):
        labels = set(xs)
    if not xs or len(labels) < len(xs):
        raise TypeError(
            f"coordinates must be distinct SymPy symbols or series variables, not {coordinates!r}"
        )
    return xs


def checked(fields: Any, coordinates: Any, names: set[str], extra: Parameters, depth: int) -> Fields:
    """The fields of the operators `names`, ready for `depth` derivatives and coefficients in `extra`."""
    if not isinstance(fields, Mapping):
        raise TypeError(
            f"fields must map each operator to its components, as in {{E: [y, -x]}}, not {fields!r}"
        )
    xs = _coordinates(coordinates)
    given = {_name(key): _components(field, _name(key)) for key, field in fields.items()}
    if missing := sorted(names - set(given)):
        raise DomainError(f"there is no field for {', '.join(missing)}; add its components to fields")
    for name, field in given.items():
        if len(field) != len(xs):
            raise DomainError(
                f"the field {name} has {len(field)} components, but there are {len(xs)} coordinates; "
                "give one component for each, with 0 where there is none"
            )
    given = {name: given[name] for name in sorted(names)}
    values = [value for field in given.values() for value in field]
    if isinstance(xs[0], Series):
        remedy = "with series for coordinates, build fields from them"
        _require_constant(list(map(variable_name, xs)), [*extra.atoms, *values], remedy)
        return SeriesFields(given, xs)
    if any(isinstance(value, Series) for value in values):
        raise TypeError("fields that are series need series variables for coordinates, not SymPy symbols")
    _require_constant([x.name for x in xs], extra.atoms, "put that factor into a field")
    for value in values:
        require_same_symbols(expression(value), xs)
    exact = {name: [expression(value) for value in field] for name, field in given.items()}
    return SymbolicFields(exact, xs, extra, depth)


def _require_constant(names: Sequence[str], values: Iterable[Any], remedy: str) -> None:
    for value in values:
        if any(symbol.name in names for symbol in getattr(value, "free_symbols", ())):
            raise DomainError(f"{value} stands where a constant must, but depends on a coordinate; {remedy}")
