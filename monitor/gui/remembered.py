"""The choices that the program remembers from one day to the next, each kind in a JSON file of the data folder."""

import json
from contextlib import suppress
from typing import ClassVar, Self

import msgspec

from monitor.storage.folders import data_folder
from monitor.storage.saving import replacing

_MOST_BYTES = 2**20


class Remembered(msgspec.Struct):
    """Choices that are kept in `file_name`. They only save typing, so a file that fails is never an error.

    The standard library's JSON is used because, unlike msgspec's, it takes a path that is not valid Unicode.
    """

    file_name: ClassVar[str]

    @classmethod
    def recall(cls) -> Self:
        """What was last remembered, or else the defaults."""
        with (
            suppress(OSError, ValueError, RecursionError, msgspec.MsgspecError),
            (data_folder() / cls.file_name).open("rb") as file,
        ):
            return msgspec.convert(json.loads(file.read(_MOST_BYTES)), cls)
        return cls()

    def remember(self) -> None:
        """Keep these choices for the next time."""
        with suppress(OSError), replacing(data_folder() / self.file_name) as draft:
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(json.dumps(msgspec.to_builtins(self)))
