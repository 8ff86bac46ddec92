"""JSON Schemas of the files that users write, for editors. They come from the models that read those files."""

from pydantic.json_schema import JsonSchemaValue

from rfverdict.acquire.bench.bench_file import Bench
from rfverdict.acquire.files.power_tables.mapping import Mapping
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, suggestion
from rfverdict.model.files import DeviceText, read_toml
from rfverdict.model.filing import LabFile
from rfverdict.model.schema import TomlTable

_MODELS: dict[str, type[TomlTable]] = {"device": Device, "bench": Bench, "lab": LabFile}


def check_text(kind: str, text: DeviceText) -> None:
    """Raise an InputError that names each field which is wrong in a file's text."""
    read_toml(text, Mapping if kind == "mapping" else _MODELS[kind])


def json_schema(kind: str) -> JsonSchemaValue:
    """Return the JSON Schema of a file that users write.

    Args:
        kind: "device", "bench" or "lab".
    """
    if kind not in _MODELS:
        raise InputError(f"there is no schema of a {kind!r} file; {suggestion(kind, _MODELS)}")
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | _MODELS[kind].model_json_schema() | {"title": f"rfverdict {kind} file"}
