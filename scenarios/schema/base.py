"""What every table is made of."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from scenarios import limits

Number = Annotated[float, Field(ge=-limits.MAX_MAGNITUDE, le=limits.MAX_MAGNITUDE)]
Amount = Annotated[float, Field(ge=0, le=limits.MAX_MAGNITUDE)]
Positive = Annotated[float, Field(gt=0, le=limits.MAX_MAGNITUDE)]
Share = Annotated[float, Field(ge=0, le=1)]
Whole = Annotated[
    int, BeforeValidator(lambda value: int(value) if isinstance(value, float) and value.is_integer() else value)
]


class Table(BaseModel):
    model_config = ConfigDict(defer_build=True, extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _without_none(cls, table: Any) -> Any:
        """From Python, None leaves a known key at its default."""
        if not isinstance(table, dict):
            return table
        return {key: value for key, value in table.items() if value is not None or key not in cls.model_fields}


class Named(Table):
    name: str = Field(min_length=1, max_length=limits.MAX_NAME_LENGTH, description="Unique among all agents.")

    @field_validator("name")
    @classmethod
    def _is_plain_text(cls, name: str) -> str:
        if not name.strip() or any(ord(letter) < 32 or 127 <= ord(letter) < 160 for letter in name):
            raise ValueError("must be visible text on one line")
        return name
