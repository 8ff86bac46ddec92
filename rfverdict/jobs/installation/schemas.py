"""JSON Schemas of the files that users write, for editors. They come from the models that read those files."""

from typing import Any

from rfverdict.acquire.bench.bench_file import Bench
from rfverdict.model.device import Device
from rfverdict.model.filing import LabFile
from rfverdict.model.schema import TomlTable

_MODELS: dict[str, type[TomlTable]] = {"device": Device, "bench": Bench, "lab": LabFile}


def json_schema(kind: str) -> dict[str, Any]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | _MODELS[kind].model_json_schema() | {"title": f"rfverdict {kind} file"}
