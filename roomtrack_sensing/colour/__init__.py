"""A colour camera's background, and the silhouettes before it."""
