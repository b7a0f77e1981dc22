"""Map and merge over any executor, and a store that resumes: what `executor=` and `store=` share."""

from taylor.ode.distributed.files import StoreError

__all__ = ["StoreError"]
