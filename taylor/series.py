"""The series: an immutable value that records its definition and computes on demand."""

from collections.abc import Callable
from typing import Any

from taylor.arithmetic import Operand, as_definition
from taylor.coefficients import coefficient, natural, truncate
from taylor.cotensor import tree
from taylor.cotensor.reading import read
from taylor.definition import nodes
from taylor.definition.nodes import Definition
from taylor.definition.space import Space
from taylor.display import drawing, printing
from taylor.limits import require
from taylor.linking import prepare
from taylor.pade import Approximant, pade
from taylor.polynomial import Polynomial
from taylor.rewriting.singularities import admissible
from taylor.rewriting.substitution import compose
from taylor.rings import Ring

__all__ = ["Series", "Variable", "as_definition", "variable_name"]


class Series(Operand):
    """A Taylor series in any number of variables. Make one from `variables`, `lazy` or `fix`.

    It takes `+ - * / **` and the functions of `taylor` and NumPy. `f[i, j]` is a coefficient, computed
    when first read and then kept; `f[:n]` lists the first n in one variable.

    Examples
    --------
    >>> from taylor import exp, variables
    >>> x = variables("x")
    >>> exp(2 * x)[:3]
    [1.0, 2.0, 2.0]
    >>> 1 / (1 - x)
    1 + x + x**2 + x**3 + x**4 + x**5 + O(x**6)
    """

    __slots__ = ("__weakref__",)

    def _series(self, definition: Definition) -> "Series":
        return Series(definition)

    @property
    def space(self) -> Space:
        """Private to the library: its variables, expansion points and ring together."""
        return prepare(self.definition)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of its variables, in the order of the exponents.

        Examples
        --------
        >>> from taylor import variables
        >>> variables("x t")[0].names
        ('x', 't')
        """
        prepare(self.definition)
        return self.definition.space.names

    @property
    def ring(self) -> Ring:
        """The ring of its coefficients.

        Examples
        --------
        >>> from taylor import variables
        >>> variables("x").ring
        RR
        """
        return self.space.ring

    @property
    def tree(self) -> tree.Tree:
        """The root of its cotensor, which splits on the last variable.

        Examples
        --------
        >>> from taylor import variables
        >>> (3 + 2 * variables("x")).tree.right.value
        2.0
        """
        return tree.root(read(self.definition, admissible(self.definition)))

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, slice):
            return coefficient(self.definition, index if isinstance(index, tuple) else (index,))
        if index.stop is None:
            raise TypeError("a series has no end, so a slice needs one, as in f[:10]")
        if len(self.space.names) > 1:
            raise TypeError("a slice needs a series in one variable; use f[i, j] or f.truncate(order)")
        wanted = range(natural(index.start or 0, "a slice's start"), natural(index.stop, "a slice's end"))
        polynomial = self.truncate(wanted[-1]) if wanted else None
        return [polynomial[n] for n in wanted[:: index.step]] if polynomial is not None else []

    def truncate(self, order: int) -> Polynomial:
        """The polynomial of its terms of total degree at most `order`.

        Examples
        --------
        >>> from taylor import exp, variables
        >>> exp(variables("x")).truncate(2)(1.0)
        2.5
        """
        return truncate(self.definition, natural(order, "order"))

    def pade(self, m: int, n: int) -> Approximant:
        """The Pade approximant with degree at most m above and n below, of a series in one variable.

        Examples
        --------
        >>> from taylor import exp, variables
        >>> exp(variables("x")).pade(1, 1)(1.0)
        3.0
        """
        return pade(self.definition, natural(m, "m"), natural(n, "n"))

    def diff(self, x: "Series", n: int = 1) -> "Series":
        """The n-th partial derivative in the variable x.

        Examples
        --------
        >>> from taylor import variables
        >>> x = variables("x")
        >>> (x**3).diff(x, 2)
        6*x
        """
        require("order", natural(n, "n"), "this derivative")
        variable_name(x)
        result = self
        for _ in range(n):
            result = result._along(nodes.Derivative, x)
        return result

    def integrate(self, x: "Series") -> "Series":
        """The integral in the variable x, from its expansion point.

        Examples
        --------
        >>> from taylor import variables
        >>> x = variables("x")
        >>> (1 + x).integrate(x)
        x + 0.5*x**2
        """
        return self._along(nodes.Integral, x)

    def set(self, x: "Series") -> "Series":
        """The terms that hold the variable x, divided by `x - at`.

        Examples
        --------
        >>> from taylor import variables
        >>> x = variables("x")
        >>> (1 + 2 * x + 3 * x**2).set(x)
        2 + 3*x
        """
        return self._along(nodes.Set, x)

    def lift(self, x: "Series") -> "Series":
        """The series times `x - at`.

        Examples
        --------
        >>> from taylor import variables
        >>> x = variables("x")
        >>> (2 + 3 * x).lift(x)
        2*x + 3*x**2
        """
        return self._along(nodes.Lift, x)

    def hadamard(self, g: Any, *, majorant: Any = None) -> "Series":
        """The coefficientwise product. `certify` needs a `majorant` for it, as for `from_coefficients`.

        Examples
        --------
        >>> from taylor import variables
        >>> x = variables("x")
        >>> (1 + 2 * x).hadamard(3 + 4 * x + x**2)
        3 + 8*x
        """
        return Series(nodes.Hadamard(self.definition, as_definition(g), majorant))

    def map(self, function: Callable[[Any], Any]) -> "Series":
        """The series with a function applied to each coefficient that is not zero.

        Examples
        --------
        >>> from taylor import variables
        >>> (1 - 2 * variables("x")).map(abs)[:2]
        [1.0, 2.0]
        """
        if not callable(function) or isinstance(function, Series):
            raise TypeError("map takes a function of one coefficient, as in f.map(abs)")
        return Series(nodes.Mapped(self.definition, function))

    def compose(self, *inner: Any) -> "Series":
        """The series with one inner series for each variable, each starting at that one's expansion point.

        Examples
        --------
        >>> from taylor import variables
        >>> x, y = variables("x y")
        >>> t = variables("t")
        >>> (x + x * y).compose(t, 2 * t)
        t + 2*t**2
        """
        return Series(compose(self.definition, tuple(as_definition(g) for g in inner)))

    def draw(self, depth: int = 4, ax: Any = None) -> Any:
        """Draw the top of the cotensor, showing which values are forced. Returns the Matplotlib `Axes`.

        Examples
        --------
        >>> from taylor import exp, variables
        >>> x, t = variables("x t")
        >>> ax = exp(x + t).draw(depth=3)
        """
        return drawing.draw(self.tree, self.space.names, natural(depth, "depth"), ax)

    def _along(self, operator: type[nodes.Along], x: "Series") -> "Series":
        return Series(operator(self.definition, variable_name(x), x.definition.space))

    def __repr__(self) -> str:
        return printing.series(self.definition, printing.TEXT)

    def _repr_latex_(self) -> str:
        return f"${printing.series(self.definition, printing.LATEX)}$"

    def __reduce__(self) -> tuple[Any, ...]:
        from taylor.storage import reduce_series

        return reduce_series(self)

    def __copy__(self) -> "Series":
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> "Series":
        return self


class Variable(Series):
    """A series from `variables`, which can also name the direction of a derivative or an integral."""

    __slots__ = ("name",)

    def __init__(self, definition: Definition, name: str) -> None:
        super().__init__(definition)
        self.name = name


def variable_name(x: Any) -> str:
    """The name of a variable, or `TypeError` for anything else."""
    if not isinstance(x, Variable):
        kind = "another series" if isinstance(x, Series) else repr(x)
        raise TypeError(f'expected a variable, such as x = variables("x"), not {kind}')
    return x.name
