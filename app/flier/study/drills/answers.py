from flier.teach.drills.answers import *  # noqa: F403
