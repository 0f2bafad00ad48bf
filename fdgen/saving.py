"""Files that are either written whole or left as they were."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from fdgen.errors import InputError


@contextmanager
def atomically(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a stream whose contents replace `path` only if the block ends without an error."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".fdgen-{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path} is a folder or a device. Give the name of a file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("xb") as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {cause_and_remedy(error)}") from None


def is_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def cause_and_remedy(error: OSError) -> str:
    remedy = "free some space" if is_full(error) else "close the program that has it open"
    return f"{error.strerror or error}. Choose another place, or {remedy}."


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with atomically(path) as stream:
        stream.write(text.encode())
