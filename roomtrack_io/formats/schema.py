"""The building blocks of every YAML file that roomtrack reads."""

import math
from pathlib import Path
from typing import Annotated, Any, ClassVar

import pydantic
import shapely
from pydantic import AfterValidator, Field
from pydantic.json_schema import GenerateJsonSchema
from scipy.spatial.transform import Rotation

from roomtrack_core.pose import Pose
from roomtrack_io.formats.field_docs import field_docs


def _beside_the_file(path: Path, info: pydantic.ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "")) / path.expanduser()


def _simple(corners: list[tuple[float, float]]) -> list[tuple[float, float]]:
    polygon = shapely.Polygon(corners)
    if not polygon.is_valid or polygon.area == 0:
        raise ValueError("the outline crosses itself or has no area; list the corners in order")
    return corners


Metres = Annotated[float, Field(ge=-1e7, le=1e7)]
Positive = Annotated[float, Field(gt=0)]
Point = tuple[Metres, Metres]
Outline = Annotated[list[Point], Field(min_length=3), AfterValidator(_simple)]
RelativePath = Annotated[Path, AfterValidator(_beside_the_file)]


class _Documented(GenerateJsonSchema):
    """Gives each key its field's docstring. Pydantic's own option would read them all at every start."""

    def model_schema(self, schema: Any) -> dict[str, Any]:
        return _described(super().model_schema(schema), schema["cls"])

    def dataclass_schema(self, schema: Any) -> dict[str, Any]:
        return _described(super().dataclass_schema(schema), schema["cls"])


def _described(schema: dict[str, Any], section: type) -> dict[str, Any]:
    docs = field_docs(section)
    for key in schema.get("properties", {}).keys() & docs.keys():
        schema["properties"][key]["description"] = docs[key]
    return schema


class Section(pydantic.BaseModel):
    """A mapping in which an unknown key is an error, and a key left empty means its defaults."""

    model_config = pydantic.ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    is_mounted: ClassVar[bool] = False
    """Whether it describes a sensor that its `pose`, or else TF, must place."""

    @pydantic.model_validator(mode="before")
    @classmethod
    def _fill_empty(cls, content: Any) -> Any:
        if isinstance(content, dict):
            return {k: v for k, v in content.items() if v is not None or k not in cls.model_fields}
        return content

    @classmethod
    def model_json_schema(cls, *arguments: Any, **options: Any) -> dict[str, Any]:
        """With a description of each key."""
        options.setdefault("schema_generator", _Documented)
        return super().model_json_schema(*arguments, **options)

    def _one_of(self, *keys: str) -> str:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            raise ValueError(f"give exactly one of {', '.join(keys)}")
        return given[0]


class PoseSpec(Section):
    """A sensor's frame in the room; for a camera, its optical frame."""

    position: tuple[Metres, Metres, Metres]
    """The x, y and z of the frame's origin, in metres."""
    orientation: tuple[float, float, float, float] | None = None
    """The rotation as a unit quaternion: x, y, z, w."""
    yaw: float | None = None
    """Radians counter-clockwise from the x axis, in place of `orientation` for a level sensor."""

    @pydantic.model_validator(mode="after")
    def _check(self) -> "PoseSpec":
        if self.orientation is not None:
            self._one_of("orientation", "yaw")
            if abs(math.hypot(*self.orientation) - 1) > 0.02:
                raise ValueError("orientation must be a quaternion of length 1, as x, y, z, w")
        return self

    @staticmethod
    def _of(pose: Pose) -> "PoseSpec":
        turn = Rotation.from_matrix(pose.rotation).as_quat().tolist()
        return PoseSpec(position=pose.position.tolist(), orientation=turn)

    def to_pose(self) -> Pose:
        """The same as a `Pose`."""
        if self.orientation is not None:
            return Pose.from_quaternion(self.position, self.orientation)
        return Pose.from_yaw(self.position, self.yaw or 0.0)
