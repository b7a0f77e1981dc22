"""A folder of shards and its manifest, in format 1, which docs/cluster.md specifies."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from taylor.ode.distributed.files import StoreError, cannot_write, canonical, digest, write_atomically
from taylor.ode.distributed.shards import Shard
from taylor.ode.distributed.table import Codec, Table

FORMAT = "lazy-taylor store"
VERSION = 1
MANIFEST = "manifest.json"

_STAGE = r"[a-z0-9_]+"
_OURS = re.compile(
    rf"(?:manifest\.json|(?P<stage>{_STAGE})-(?P<role>task|part)-[0-9]{{6,}}\.shard)"
    r"(?P<temporary>\.[0-9a-f]{32}\.tmp)?"
)
# File systems drop these into a folder by themselves.
_LITTER = re.compile(r"\.DS_Store|\.nfs[0-9a-f]+")


class Store:
    """The shards of one problem, in named stages. Get one from `for_problem` or `open`.

    Only the caller writes the manifest, and only workers write shards.
    """

    def __init__(self, folder: Path, kind: str, problem: Any, stages: dict[str, Any]) -> None:
        self.folder = folder
        self.kind = kind
        self.problem = problem
        self._stages = stages

    @classmethod
    def open(cls, folder: str | os.PathLike[str], kind: str) -> "Store":
        """An existing store of that kind. Nothing is written."""
        path = _path(folder)
        manifest = _read_manifest(path)
        if manifest["kind"] != kind:
            raise StoreError(
                f"the store {path} holds another problem ({manifest['kind']}, not {kind}); "
                "give each problem a folder of its own"
            )
        return cls(path, kind, manifest["problem"], manifest["stages"])

    @classmethod
    def for_problem(cls, folder: str | os.PathLike[str], kind: str, problem: dict[str, Any]) -> "Store":
        """The store to compute in: a new one in a missing or empty folder, or this problem's own.

        `problem` is JSON data that determines the result, and holds whatever is needed to read it.
        """
        path = _path(folder)
        problem = json.loads(canonical(problem))
        names = _listing(path)
        if MANIFEST not in names:
            _refuse_strangers(path, [name for name in names if not _belongs(name, {})])
            try:
                path.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise cannot_write(path, error) from error
            store = cls(path, kind, problem, {})
            store._save({})
            return store
        store = cls.open(path, kind)
        if canonical(store.problem) != canonical(problem):
            keys = sorted({*problem, *store.problem})
            changed = [k for k in keys if canonical(problem.get(k)) != canonical(store.problem.get(k))]
            raise StoreError(
                f"the store {path} holds another problem (it differs in {', '.join(changed)}); "
                "give each problem a folder of its own"
            )
        _refuse_strangers(path, [name for name in names if not _belongs(name, store._stages)])
        return store

    def table(self, codec: Codec, stage: str = "result") -> Table:
        """The result of a finished stage."""
        if not self._stages.get(stage, {}).get("complete"):
            raise StoreError(
                f"the store {self.folder} is unfinished; run the computation again on it to continue"
            )
        return Table(self._parts(stage), codec)

    def begin(self, stage: str, partitions: int) -> list[Shard]:
        """Record a stage, and give the shards that its result is to have."""
        if not re.fullmatch(_STAGE, stage):
            raise ValueError(f"a stage is named in lower-case letters, digits and underscores, not {stage!r}")
        recorded = self._stages.get(stage)
        if recorded is None:
            self._save({**self._stages, stage: {"complete": False, "partitions": partitions}})
        elif recorded["partitions"] != partitions:
            raise StoreError(
                f"the store {self.folder} was begun with {recorded['partitions']} partitions, and this run "
                f"has {partitions}; repeat the first call exactly, or compute into a new folder"
            )
        return self._parts(stage)

    def _parts(self, stage: str) -> list[Shard]:
        return self._shards(stage, "part", self._stages[stage]["partitions"], None)

    def outputs(self, stage: str, tasks: list[Any]) -> list[Shard]:
        """The shards of a stage's tasks. Those left by another division of the work do not pass for them."""
        return self._shards(stage, "task", len(tasks), digest(tasks))

    def finish(self, stage: str) -> None:
        """Record that every part is written, then drop the tasks' shards and any interrupted writes."""
        if not self._stages[stage]["complete"]:
            self._save({**self._stages, stage: {**self._stages[stage], "complete": True}})
        for name in _listing(self.folder):
            match = _OURS.fullmatch(name)
            if match and match["stage"] in (stage, None) and (match["temporary"] or match["role"] == "task"):
                with suppress(OSError):
                    (self.folder / name).unlink()

    def _shards(self, stage: str, role: str, count: int, plan: str | None) -> list[Shard]:
        owner = digest([self.kind, self.problem, stage, self._stages[stage]["partitions"], plan])
        return [Shard(self.folder / f"{stage}-{role}-{index:06}.shard", owner) for index in range(count)]

    def _save(self, stages: dict[str, Any]) -> None:
        manifest = {"format": FORMAT, "version": VERSION, "kind": self.kind, "problem": self.problem}
        manifest["stages"] = stages
        text = json.dumps({**manifest, "sha256": digest(manifest)}, indent=1)
        write_atomically(self.folder / MANIFEST, [text.encode(), b"\n"])
        self._stages = stages


def _path(folder: Any) -> Path:
    if not isinstance(folder, str | os.PathLike) or folder == "":
        raise TypeError(f"store must be the path of a folder, not {folder!r}")
    # Workers have working directories of their own.
    return Path(folder).expanduser().absolute()


def _listing(path: Path) -> list[str]:
    try:
        return sorted(os.listdir(path))
    except FileNotFoundError:
        return []
    except OSError as error:
        raise StoreError(
            f"{path} cannot be a store ({error.strerror}); name a new or empty folder"
        ) from error


def _belongs(name: str, stages: dict[str, Any]) -> bool:
    match = _OURS.fullmatch(name)
    return match["stage"] in (None, *stages) if match else bool(_LITTER.fullmatch(name))


def _refuse_strangers(path: Path, names: list[str]) -> None:
    if names:
        shown = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
        raise StoreError(
            f"{path} holds other files, which no manifest accounts for ({shown}); "
            "move them away, or name a new or empty folder"
        )


def _read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    damaged = StoreError(
        f"{path} is damaged, or is not the manifest of a store; restore it, or compute into a new folder"
    )
    try:
        manifest = json.loads(path.read_bytes())
        if manifest["format"] != FORMAT:
            raise damaged
        # The version comes first, since a later format may check itself in another way.
        if manifest["version"] > VERSION:
            raise StoreError(
                f"the store {folder} has the newer format {manifest['version']}, and this version of "
                f"lazy-taylor reads format {VERSION}; upgrade lazy-taylor"
            )
        if manifest.pop("sha256") != digest(manifest):
            raise damaged
    except OSError as error:
        raise StoreError(
            f"{folder} is not a store: cannot read its {MANIFEST} ({error.strerror}); "
            "name the folder that was given as store="
        ) from error
    except (ValueError, KeyError, TypeError, RecursionError):
        raise damaged from None
    return manifest
