"""A bundle taken apart, so that a test can play a dishonest operator who holds the collector's key."""

import gzip
import json
import zipfile

from tripseal_collector.audit.layout import MANIFEST_TYPE
from tripseal_protocol import merkle
from tripseal_protocol.batch import inflate
from tripseal_protocol.checkpoint import Checkpoint, sign_checkpoint
from tripseal_protocol.codec import digest
from tripseal_protocol.envelope import decode_envelope, encode_envelope, sign
from tripseal_protocol.keys import SigningKey


def files_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


class Forgery:
    def __init__(self, path, folder):
        self.key = SigningKey.from_pem((folder / "collector.key").read_bytes())
        self.files = files_of(path)
        self.manifest = json.loads(decode_envelope(self.files.pop("manifest.json")).payload)
        self.leaves = self.files["log/leaves.jsonl"].splitlines()
        self.contents = {}
        for name, positions in self.manifest["evidence"].items():
            rest = self.files.pop(name)
            for position in positions:
                self.contents[position], length = inflate(rest, 2**30)
                rest = rest[length:]

    def positions(self, kind):
        return [at for at in self.contents if json.loads(self.leaves[at])["kind"] == kind]

    def edit(self, name, old, new):
        assert old in self.files[name]
        self.files[name] = self.files[name].replace(old, new)

    def relog(self, position, **changes):
        """Rewrite a leaf, and sign a checkpoint of the log that results."""
        self.leaves[position] = json.dumps(json.loads(self.leaves[position]) | changes).encode()
        tree = merkle.Frontier()
        for leaf in self.leaves:
            tree.append(leaf)
        self.files["log/checkpoint.txt"] = sign_checkpoint(
            self.key, Checkpoint(tree.size, tree.root)
        ).encode()

    def rewrite(self, position, change):
        """Let `change` alter an entry's JSON, and log the result as if it had always been so."""
        content = json.loads(self.contents[position])
        change(content)
        self.contents[position] = json.dumps(content).encode()
        self.relog(position, digest=digest(self.contents[position]))

    def write(self, path):
        files = self.files | {
            "log/leaves.jsonl": b"".join(leaf + b"\n" for leaf in self.leaves),
            "evidence/all.gz": b"".join(map(gzip.compress, self.contents.values())),
        }
        self.manifest["evidence"] = {"evidence/all.gz": list(self.contents)}
        self.manifest["files"] = {name: digest(data) for name, data in files.items()}
        envelope = sign(self.key, MANIFEST_TYPE, json.dumps(self.manifest).encode())
        return write_zip(path, files | {"manifest.json": encode_envelope(envelope)})
