"""The entry for a WSGI server: `gunicorn flier.web.wsgi:application`."""

import gc
import os

from flier.study.executors import usable_cores
from flier.web.server import create_app

# A shared server keeps a core for clicks.
os.environ.setdefault("FLIER_JOB_WORKERS", str(max(usable_cores() - 1, 1)))
application = create_app().server
# A full collection would walk every imported module in the middle of somebody's click.
gc.freeze()
