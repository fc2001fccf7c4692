"""Writing a file of secrets, which only its owner may read."""

from pathlib import Path

from vnad.files._atomic import replacing


def write_privately(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.chmod(0o600)  # Windows ignores this, and goes by the folder's permissions.
        draft.write_bytes(data)
