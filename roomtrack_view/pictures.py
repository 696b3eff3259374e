"""How camera images are shown. It has no heavy imports, since the commands' help needs it."""

import enum


class Pictures(str, enum.Enum):
    """How camera images appear in the report, the video and the live page."""

    BLURRED = "blurred"
    CLEAR = "clear"
    NONE = "none"
