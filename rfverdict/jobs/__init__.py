"""The jobs join the stages: each reads the user's files, calls the stages in turn, and returns the result."""

import os
from typing import TypeAlias

from rfverdict import __version__

SOFTWARE = f"rfverdict {__version__}"  # as records and reports name it
StrPath: TypeAlias = str | os.PathLike[str]
