"""Named fields, such as `{{ model }}`, in a lab's wording and in its Word template. They only ever stand for text."""

import re
from collections.abc import Mapping

from rfverdict.model.errors import InputError, suggestion

FIELD = re.compile(r"\{\{([^{}]*)\}\}")


def name_of(written: str) -> str:
    return written.strip().lower()


def value_of(written: str, fields: Mapping[str, str], where: str) -> str:
    """Look up what stands between the braces. `where` names the file and the place, for the error."""
    name = name_of(written)
    if name not in fields:
        raise InputError(f"{where}: there is no field {written.strip()!r}; {suggestion(name, fields)}")
    return fields[name]


def filled(text: str, fields: Mapping[str, str], where: str) -> str:
    """Put each field's value in its place. A value is never searched for fields itself."""
    if "{{" in (rest := FIELD.sub("", text)) or "}}" in rest:
        raise InputError(f"{where}: a field is not closed; write it as {{{{ name }}}}")
    return FIELD.sub(lambda found: value_of(found[1], fields, where), text)
