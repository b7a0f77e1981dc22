"""The shard files of format 1, which docs/cluster.md specifies."""

import json
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

from taylor.ode.distributed.files import StoreError, canonical, checksum, write_atomically


@dataclass(frozen=True)
class Section:
    """The entries of one partition, packed: compressed lines of key, tab and value, both in JSON."""

    data: bytes
    entries: int

    @classmethod
    def pack(cls, texts: Mapping[str, str]) -> "Section":
        """The section of those entries, sorted so that it does not depend on how they were found."""
        lines = "".join(f"{key}\t{texts[key]}\n" for key in sorted(texts))
        return cls(zlib.compress(lines.encode(), 1), len(texts))

    def unpack(self) -> dict[str, str]:
        """The JSON of each value by the JSON of its key."""
        return dict(line.split("\t") for line in zlib.decompress(self.data).decode().splitlines())


@dataclass(frozen=True)
class Shard:
    """A file of sections. `owner` is a digest of the work that it must hold."""

    path: Path
    owner: str

    def write(self, sections: Sequence[Section]) -> None:
        """Write the file, atomically."""
        index = [{"bytes": len(s.data), "entries": s.entries, "sha256": checksum(s.data)} for s in sections]
        header = canonical({"name": self.path.name, "owner": self.owner, "sections": index}).encode()
        head = b"%b\n%b\n" % (checksum(header).encode(), header)
        write_atomically(self.path, [head, *(section.data for section in sections)])

    def read(self, position: int = 0) -> Section:
        """One section, checked."""
        with self._opened() as (file, index):
            file.seek(sum(entry["bytes"] for entry in index[:position]), os.SEEK_CUR)
            return self._section(file, index[position])

    def is_intact(self) -> bool:
        """Whether the file is there and passes every check."""
        try:
            with self._opened() as (file, index):
                for entry in index:
                    self._section(file, entry)
        except StoreError:
            return False
        return True

    @contextmanager
    def _opened(self) -> Iterator[tuple[BinaryIO, list[dict[str, Any]]]]:
        try:
            with self.path.open("rb") as file:
                stated, line = file.readline(), file.readline()
                if stated != checksum(line[:-1]).encode() + b"\n" or not line.endswith(b"\n"):
                    raise self._damaged("its header fails its checksum")
                header = json.loads(line)
                if (header["name"], header["owner"]) != (self.path.name, self.owner):
                    raise self._damaged("it belongs to other work")
                index = header["sections"]
                if os.fstat(file.fileno()).st_size != file.tell() + sum(entry["bytes"] for entry in index):
                    raise self._damaged("it has the wrong length")
                yield file, index
        except OSError as error:
            raise self._damaged(str(error.strerror)) from error

    def _section(self, file: BinaryIO, entry: Mapping[str, Any]) -> Section:
        data = file.read(entry["bytes"])
        if checksum(data) != entry["sha256"]:
            raise self._damaged("its data fail their checksum")
        return Section(data, entry["entries"])

    def _damaged(self, reason: str) -> StoreError:
        return StoreError(
            f"the shard {self.path} is damaged or missing ({reason}); "
            "run the computation again on this store to recompute it"
        )
