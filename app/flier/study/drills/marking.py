from flier.teach.drills.marking import *  # noqa: F403
