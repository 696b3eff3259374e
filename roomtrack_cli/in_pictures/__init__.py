"""Tracks as the cameras see them: drawn on a video, and as MOTChallenge results."""
