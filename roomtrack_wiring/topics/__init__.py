"""Each tracker's own messages."""
