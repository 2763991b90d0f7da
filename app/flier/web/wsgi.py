"""The entry for a WSGI server: `gunicorn flier.web.wsgi:application`."""

import gc

from flier.web.server import create_app

application = create_app().server
# A full collection would walk every imported module in the middle of somebody's click.
gc.freeze()
