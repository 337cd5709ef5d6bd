"""Define the version numbers and digests that stored files carry."""

import hashlib
from functools import cache
from pathlib import Path

VERSION = "0.2.0"

# Written as `heliomap_format`. Raise it only together with a migration.
FORMAT = 1


@cache
def source_digest(*packages: str) -> str:
    """Return a digest of these packages' source, so that nothing they made outlives them."""
    digest, root = hashlib.sha256(VERSION.encode()), Path(__file__).parent.parent
    for path in sorted(path for name in packages for path in (root / name).rglob("*.py")):
        digest.update(path.read_bytes().replace(b"\r", b""))
    return digest.hexdigest()[:16]


def model_digest() -> str:
    """Return the digest of the model's source, which keys simulated results."""
    return source_digest("model")


def product_digest() -> str:
    """Return the digest of all the source that a published result depends on."""
    return source_digest("model", "ingest", "catalog", "report", "flows")
