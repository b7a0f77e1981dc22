"""Format 1 is frozen. The folder `format1` is a sample of it, and must never be regenerated."""

import hashlib
import json
import shutil
import zlib
from pathlib import Path

import pytest

from taylor.ode.distributed.shards import Shard
from taylor.ode.splitting import order_conditions

SAMPLE = Path(__file__).with_name("format1")
CONDITIONS = {
    "A": "a1 + a2 - 1",
    "B": "b1 + b2 - 1",
    "AB": "2*a2*b1 - 1",
    "AAB": "3*a2^2*b1 - 1",
    "ABB": "3*a2*b1^2 - 1",
}


def digest(value):
    return hashlib.sha256(json.dumps(value, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def read_by_the_manual(folder):
    """The manifest and the entries, read as docs/cluster.md says and with none of the library's code."""
    manifest = json.loads((folder / "manifest.json").read_text())
    assert manifest.pop("sha256") == digest(manifest)
    assert (manifest["format"], manifest["version"]) == ("lazy-taylor store", 1)
    count = manifest["stages"]["result"]["partitions"]
    entries = {}
    for index in range(count):
        name = f"result-part-{index:06}.shard"
        checksum, line, data = (folder / name).read_bytes().split(b"\n", 2)
        assert checksum.decode() == hashlib.sha256(line).hexdigest()
        lines = zlib.decompress(data).decode().splitlines()
        assert json.loads(line) == {
            "name": name,
            "owner": digest([manifest["kind"], manifest["problem"], "result", count, None]),
            "sections": [
                {"bytes": len(data), "entries": len(lines), "sha256": hashlib.sha256(data).hexdigest()}
            ],
        }
        for key, value in (line.split("\t") for line in lines):
            assert zlib.crc32(key.encode()) % count == index
            entries[json.loads(key)] = json.loads(value)
    return manifest, entries


def test_what_is_written_today_is_format_1(tmp_path):
    order_conditions(2, 3, store=tmp_path)
    assert read_by_the_manual(tmp_path) == read_by_the_manual(SAMPLE)
    assert read_by_the_manual(SAMPLE)[1] == CONDITIONS


def test_the_sample_opens_with_nothing_recomputed(tmp_path, monkeypatch):
    monkeypatch.setattr(Shard, "write", lambda *_: pytest.fail("a shard of the sample was not accepted"))
    stored = order_conditions(2, 3, store=shutil.copytree(SAMPLE, tmp_path / "copy"))
    assert {word: str(c).replace("**", "^") for word, c in stored.items()} == CONDITIONS
