"""The best tracks with hindsight. Only `roomtrack track --refine` is public.

1. `_tracklets`: the runs in the two directions of time are cut wherever they disagree.
2. `_joins`: tracklets are joined by their motion and looks, and by each run's ids.
3. `_smoothing`: each path is smoothed, and carried over its gaps.
"""

__all__: list[str] = []
