"""Expanding a Picard iterate in this process or on workers, into memory or a store."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from taylor.algebras.combination import Terms
from taylor.ode.distributed.merging import map_merge, map_partitions
from taylor.ode.stochastic import monomials, storage
from taylor.ode.stochastic.expansion import Expansion
from taylor.ode.stochastic.integrals import Word
from taylor.ode.stochastic.model import Iterate
from taylor.ode.stochastic.sizes import Size
from taylor.ode.stochastic.storage import WordCodec
from taylor.ode.stochastic.walk import Walk
from taylor.progress import progress as progress_bar

_SHARD_WORDS = 4000  # in a partition, roughly
_FEWEST_PARTITIONS, _MOST_PARTITIONS = 8, 2**15
_BATCHES = 48  # of monomials


def expand(
    iterate: Iterate,
    sizes: list[Size],
    *,
    system: bool,
    method: str,
    executor: Any,
    folder: Any,
    progress: bool | None,
) -> list[Expansion]:
    """The components of an iterate, word by word or monomial by monomial."""
    listed = None
    if method == "monomials":
        listed = monomials.expand(iterate.objects, iterate.dimension, iterate.stages, iterate.max_length)
    store = None if folder is None else storage.create(folder, iterate, system)
    codec = WordCodec(iterate.parameters, iterate.alphabet)
    expansions = []
    for j, size in enumerate(sizes):
        partitions = _partitions(len(iterate.alphabet), size)
        options: dict[str, Any] = {"executor": executor, "store": store, "progress": progress}
        options["stage"] = storage.stage(j, system)
        terms: Terms
        if listed is not None:
            # Dealt out from the largest down, the monomials make batches of like cost.
            ordered = list(listed[j].items())[::-1]
            batches = [ordered[k::_BATCHES] for k in range(min(_BATCHES, len(ordered)))]
            task = partial(monomials.instantiate, iterate)
            terms = map_merge(task, batches, codec, partitions=partitions, label="monomials", **options)
        elif executor is None and store is None:
            terms = {}
            with progress_bar(size.words, "words", progress) as bar:
                for word, c in Walk(iterate).terms(j, ()):
                    terms[word] = c
                    bar.update()
        else:
            walk = partial(_partition, iterate, j, partitions)
            terms = map_partitions(walk, partitions, codec, label="shards", **options)
        expansions.append(Expansion._reading(iterate.parameters, terms))
    return expansions


def _partitions(letters: int, size: Size) -> int:
    """A power of the number of letters, so that each ending of some length has a partition."""
    wanted = max(_FEWEST_PARTITIONS, size.words // _SHARD_WORDS)
    count = 1
    while letters > 1 and count < min(wanted, size.words) and count * letters <= _MOST_PARTITIONS:
        count *= letters
    return count


def _partition(iterate: Iterate, component: int, partitions: int, index: int) -> Iterator[tuple[Word, Any]]:
    ending = WordCodec(iterate.parameters, iterate.alphabet).ending(index, partitions)
    return Walk(iterate).terms(component, ending)
