"""The errors and warnings of the library."""

from typing import Any


class TaylorError(Exception):
    """Base of the library's own errors.

    Examples
    --------
    >>> from taylor import DomainError, TaylorError
    >>> issubclass(DomainError, TaylorError)
    True
    """


class CausalityError(TaylorError):
    """A recursive definition does not determine a coefficient from earlier ones.

    Examples
    --------
    >>> from taylor import fix
    >>> fix(lambda u: 1 + u)[0]
    Traceback (most recent call last):
    taylor.exceptions.CausalityError: ...
    """


class DomainError(TaylorError, ValueError):
    """A function is not analytic at the point, or a value does not fit the ring, variables or box.

    Examples
    --------
    >>> from taylor import log, variables
    >>> log(variables("x"))[0]
    Traceback (most recent call last):
    taylor.exceptions.DomainError: log is not analytic at 0...
    """


class CertificationError(TaylorError):
    """There is no proof of the bound that was asked for.

    Attributes
    ----------
    partial
        The part of a flow that is proved, or None.

    Examples
    --------
    >>> from taylor import variables
    >>> from taylor.errors import certify
    >>> certify(1 / (1 - variables("x")), radius=2, order=5)
    Traceback (most recent call last):
    taylor.exceptions.CertificationError: ...
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class LimitError(TaylorError):
    """The work asked for is past a stated limit; see `limits`.

    Examples
    --------
    >>> from taylor import exp, variables
    >>> exp(variables("x"))[10**9]
    Traceback (most recent call last):
    taylor.exceptions.LimitError: ...
    """


class UnderflowWarning(RuntimeWarning):
    """A coefficient that is not zero is too small for a float.

    Examples
    --------
    >>> import warnings
    >>> from taylor import UnderflowWarning, exp, variables
    >>> with warnings.catch_warnings(action="ignore", category=UnderflowWarning):
    ...     exp(variables("x"))[200]
    0.0
    """
