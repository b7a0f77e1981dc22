"""The one lock under which memo cells are filled and FLINT's working precision is changed."""

from threading import RLock

LOCK = RLock()
