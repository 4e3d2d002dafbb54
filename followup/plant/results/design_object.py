"""How the API documents the design values that stand beside a result."""

from pydantic import TypeAdapter
from pydantic_core import CoreSchema, core_schema


class _DesignObject:
    """Marks a `design` field. The API documents it as any object, so that a new register column changes no schema."""

    def __get_pydantic_core_schema__(self, design_type: type, handler: object) -> CoreSchema:
        adapter = TypeAdapter[object](design_type)
        written = core_schema.plain_serializer_function_ser_schema(adapter.dump_python)
        return core_schema.no_info_plain_validator_function(adapter.validate_python, serialization=written)

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: object) -> dict[str, object]:
        return {"additionalProperties": True, "type": "object"}


DESIGN_OBJECT = _DesignObject()
