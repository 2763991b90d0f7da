from flier.teach.drills.setting import *  # noqa: F403
