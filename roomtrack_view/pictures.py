"""How much of what cameras see is shown. The commands import this for their help, so it is light."""

import enum


class Pictures(str, enum.Enum):
    """In the report, the video and the live page."""

    BLURRED = "blurred"
    CLEAR = "clear"
    NONE = "none"
