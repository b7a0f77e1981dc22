"""Published schemes for two operators.

Ruth, IEEE Trans. Nucl. Sci. 30 (1983); Yoshida, Phys. Lett. A 150 (1990), whose solution A is the one
of order 6; Blanes and Moan, J. Comput. Appl. Math. 142 (2002), whose S6 and S10 these are.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from taylor.ode.splitting.scheme import Scheme


def _mirrored(half: list[float], middle: int) -> list[float]:
    """A palindrome that sums to 1, completed by one or two equal entries in the middle."""
    return [*half, *[(1 - 2 * sum(half)) / middle] * middle, *half[::-1]]


def _composed(half: list[float]) -> Scheme:
    """Strang steps whose lengths form a palindrome, with neighbouring half steps in A merged."""
    weights = _mirrored(half, 1)
    return Scheme([(x + y) / 2 for x, y in pairwise([0, *weights, 0])], [*weights, 0])


def _symmetric(a: list[float], b: list[float]) -> Scheme:
    return Scheme(_mirrored(a, 1), [*_mirrored(b, 2), 0])


class _Catalogue(Mapping[str, Scheme]):
    """Published schemes by name, as a read-only mapping. A number in a name is the order.

    Examples
    --------
    >>> from taylor.ode.splitting import CATALOGUE
    >>> list(CATALOGUE)
    ['lie_trotter', 'strang', 'ruth3', 'yoshida4', 'yoshida6', 'blanes_moan4', 'blanes_moan6']
    >>> CATALOGUE["ruth3"]
    Scheme(a=[7/24, 3/4, -1/24], b=[2/3, -2/3, 1])
    """

    def __init__(self, schemes: dict[str, Scheme]) -> None:
        self._schemes = schemes

    def __getitem__(self, name: str) -> Scheme:
        if name not in self._schemes:
            raise KeyError(f"there is no scheme {name!r}; choose from {', '.join(self)}")
        return self._schemes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._schemes)

    def __len__(self) -> int:
        return len(self._schemes)

    def __repr__(self) -> str:
        return f"<catalogue of {', '.join(self)}>"


CATALOGUE: Mapping[str, Scheme] = _Catalogue(
    {
        "lie_trotter": Scheme([1], [1]),
        "strang": Scheme(["1/2", "1/2"], [1, 0]),
        "ruth3": Scheme(["7/24", "3/4", "-1/24"], ["2/3", "-2/3", 1]),
        "yoshida4": _composed([1 / (2 - 2 ** (1 / 3))]),
        "yoshida6": _composed([0.7845136104775573, 0.23557321335935813, -1.177679984178871]),
        "blanes_moan4": _symmetric(
            [0.0792036964311957, 0.353172906049774, -0.0420650803577195],
            [0.209515106613362, -0.143851773179818],
        ),
        "blanes_moan6": _symmetric(
            [0.0502627644003922, 0.413514300428344, 0.0450798897943977, -0.188054853819569, 0.54196067845078],
            [0.148816447901042, -0.132385865767784, 0.067307604692185, 0.432666402578175],
        ),
    }
)
