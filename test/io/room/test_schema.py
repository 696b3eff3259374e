"""The JSON schemas that editors show while a room file or a scenario is typed."""

import pytest

from roomtrack_io import RoomFile
from roomtrack_sim import Scenario


@pytest.mark.parametrize("model", [RoomFile, Scenario])
def test_every_key_has_a_description(model):
    schema = model.model_json_schema()
    undescribed = [
        f"{name}.{key}"
        for name, section in {model.__name__: schema, **schema["$defs"]}.items()
        for key, content in section.get("properties", {}).items()
        if not content.get("description")
    ]
    assert undescribed == []
