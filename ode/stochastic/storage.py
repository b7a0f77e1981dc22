"""Expansions in a store: the problem in its manifest, and the entries of its shards. Both are format 1."""

from dataclasses import dataclass
from typing import Any

from taylor.algebras.parameters import Parameters
from taylor.ode.distributed.files import StoreError
from taylor.ode.distributed.store import Store
from taylor.ode.distributed.table import Codec, Table
from taylor.ode.stochastic.integrals import Word
from taylor.ode.stochastic.model import Iterate

KIND = "stochastic expansion"


@dataclass(frozen=True)
class WordCodec(Codec):
    """Coefficients as data. A word belongs to the partition that its last letters number."""

    parameters: Parameters
    alphabet: tuple[int, ...]

    def encode(self, value: Any) -> Any:
        return self.parameters.dump_element(self.parameters.reduce(value))

    def decode(self, data: Any) -> Any:
        return self.parameters.load_element(data)

    def is_zero(self, value: Any) -> bool:
        return not self.parameters.reduce(value)

    def partition(self, key: Word, partitions: int) -> int:
        # The last letter is the lowest digit. A letter outside the alphabet is in no partition: any will do.
        index, place = 0, 1
        for letter in reversed(key):
            if place >= partitions:
                break
            index += place * (self.alphabet.index(letter) if letter in self.alphabet else 0)
            place *= len(self.alphabet)
        return index

    def ending(self, index: int, partitions: int) -> Word:
        """The last letters of the words of a partition."""
        word: Word = ()
        while partitions > 1:
            index, digit = divmod(index, len(self.alphabet))
            word, partitions = (self.alphabet[digit], *word), partitions // len(self.alphabet)
        return word


def stage(component: int, system: bool) -> str:
    """The stage that holds a component."""
    return f"result_{component}" if system else "result"


def create(folder: Any, iterate: Iterate, system: bool) -> Store:
    """The store of this iterate, new or begun."""
    problem = {
        "parameters": iterate.parameters.dump(),
        "components": iterate.dimension if system else None,
        "alphabet": iterate.alphabet,
        "objects": iterate.rows(),
        "iterations": iterate.iterations,
        "max_length": iterate.max_length,
    }
    return Store.for_problem(folder, KIND, problem)


def read(folder: Any) -> tuple[Parameters, list[Table], bool]:
    """The parameters of a finished store, the table of each component, and whether it holds a system."""
    store = Store.open(folder, KIND)
    try:
        parameters = Parameters.load(store.problem["parameters"])
        codec = WordCodec(parameters, tuple(store.problem["alphabet"]))
        system = store.problem["components"] is not None
        components = range(store.problem["components"] if system else 1)
    except (KeyError, TypeError, ValueError) as error:
        raise StoreError(
            f"the manifest of {store.folder} does not describe an expansion ({error}); "
            "compute into a new folder"
        ) from error
    return parameters, [store.table(codec, stage(j, system)) for j in components], system
