from flier.teach.drills.levels import *  # noqa: F403
