"""Finished trials on disk: a small JSON file each, so that runs can share a folder without locks."""

import json
import os
from pathlib import Path

from graphlap._support.atomic import write_files
from graphlap.core import InputError
from graphlap.experiments._fingerprint import digest
from graphlap.experiments._measures import Record

FORMAT = 1


class Store:
    """A folder that holds the record of each trial under its key. Without a folder, nothing is kept."""

    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        self._folder = None if folder is None else Path(folder)
        if self._folder is None:
            return
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot keep trials in {folder}: {error.strerror}.") from None
        if not os.access(self._folder, os.W_OK):
            raise InputError(f"Cannot keep trials in {folder}: it is read-only.")

    def get(self, key: str) -> Record | None:
        """The record, or None if it is missing, damaged or in another format."""
        if self._folder is None:
            return None
        try:
            stored = json.loads((self._folder / f"{key}.json").read_bytes())
            sound = stored["format"] == FORMAT and stored["check"] == digest(key, stored["record"])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return stored["record"] if sound else None

    def put(self, key: str, record: Record, about: Record) -> None:
        """Keep `record`. `about` is there for a person who opens the file."""
        if self._folder is None:
            return
        text = json.dumps({"format": FORMAT, "about": about, "record": record})
        # The check is of the record as it will be read back.
        stored = json.loads(text)
        stored["check"] = digest(key, stored["record"])
        path = self._folder / f"{key}.json"
        write_files({path: lambda draft: draft.write_text(json.dumps(stored), "utf-8")})
