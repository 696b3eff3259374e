"""Tunes Norfair, and what feeds it, on a recorded case."""

from peers import NorfairSettings, follow_feet

CHOICES = {
    "cluster": (0.3, 0.5, 0.75, 1.0),
    "views": (1, 2, 3),
    "gate": (0.5, 0.8, 1.2, 1.8),
    "lifetime": (2, 4, 8, 16),
    "delay": (0, 1, 3),
    "agility": (0.03, 0.1, 1.0),
}
START = NorfairSettings(least_score=0.4)


def tuned(seen, score, start=START):
    """The settings with the best MOTA plus IDF1, one at a time and twice over; and their scores."""
    best, scores = start, {}
    for name, values in 2 * list(CHOICES.items()):
        trials = [best, *(best._replace(**{name: value}) for value in values)]
        for trial in trials:
            if trial not in scores and trial.delay < trial.lifetime:
                scores[trial] = score(follow_feet(seen, trial))
        best = max(scores, key=lambda trial: sum(scores[trial][:2]))
    return best, scores[best]


def tuned_peer(moments, front_ends, score, start=START):
    """The front end that suits `start` best, with Norfair tuned on it; and their scores.

    A front end turns moments into points on the floor. The peer is a function of any such moments.
    """
    trials = [list(front_end(moments)) for front_end in front_ends]
    sums = [sum(score(follow_feet(frames, start))[:2]) for frames in trials]
    best = sums.index(max(sums))
    settings, scores = tuned(trials[best], score, start)
    return lambda moments: follow_feet(front_ends[best](moments), settings), scores
