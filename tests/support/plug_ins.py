"""The source of the manual's driver, and of the one that release 538a2e4 told labs to write."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "drivers.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
RELEASED = (ROOT / "tests" / "drivers" / "released_driver.txt").read_text(encoding="utf-8")
