"""What belongs to the user's account, and can therefore not come along with a study."""

import hmac
import os
import secrets
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

from ..errors import UserError
from .disk import new_file

KEY_SIZE = 32  # bytes


def account_folder() -> Path:
    named = os.environ.get("AADLAB_ACCOUNT_FOLDER")
    return Path(named) if named else platformdirs.user_data_path("aadlab", appauthor=False)


def signature(*parts: bytes) -> str:
    """A hash that nobody else can make."""
    signer = hmac.new(_key(account_folder()), digestmod="sha256")
    for part in parts:
        signer.update(b"%d:" % len(part))
        signer.update(part)
    return signer.hexdigest()


@cache
def _key(folder: Path) -> bytes:
    """Where it cannot be stored, it lasts for this program alone."""
    path = folder / "key"
    with suppress(OSError, UserError), new_file(path) as made:
        made.touch(mode=0o600)
        made.write_bytes(secrets.token_bytes(KEY_SIZE))
    with suppress(OSError):
        if len(key := path.read_bytes()) == KEY_SIZE:
            return key
    return secrets.token_bytes(KEY_SIZE)
