"""The control room's requests, made without a browser. The load benchmark uses them too."""

import json
from urllib.parse import urlencode

from tests.web.browserless import CALLBACK_PATH, find_callback, new_values


class Trainee:
    """`send(path, body)` gives an answer's bytes. `heard` keeps every answer."""

    def __init__(self, send, callbacks, **keys):
        self._send, self._callbacks = send, callbacks
        self.query, self.page, self.heard = "?" + urlencode(keys), {}, []

    def fire(self, fired, values):
        values = {"shift-query.data": self.query, **self.page, **values}
        body = find_callback(self._callbacks, fired).body(values, fired)
        self.heard.append(new_values(self._send(CALLBACK_PATH, json.dumps(body))))
        self.page |= self.heard[-1]
        return self.heard[-1]

    def look(self):
        return self.fire("shift-tick.data", {})

    def press(self, do, text=""):
        """The text of the refusal, if any."""
        news = self.fire("shift-tap.data", {"shift-tap.data": {"do": do, "text": text}})
        for _, address in news.get("shift-edit.data", []):
            self.query = address.removeprefix("/shift")
        return "".join(note["message"] for note in news.get("messages.sendNotifications", []))

    @property
    def clock_s(self):
        minutes, seconds = self.page["shift-clock.children"].split(":")
        return 60 * int(minutes) + int(seconds)
