"""Requests as a page would send them, each with one value spoilt."""

import random
import re
from urllib.parse import parse_qsl, urlencode

from flier.web.server import create_app
from tests.web.browserless import CALLBACK_PATH, server_callbacks

ODD_TEXT = [
    *("", " ", "0", "-1", "1.5", "1e999", "nan", "9" * 18, "9" * 5000, "٣", "²", "\0", "\ud800"),
    *(",", ":", "4,,4", "1,1e308", "all", "none", "on", "<b>%{x}", "../x", "x" * 20_000, "0" * 32),
    *("upload:", "upload:" + "0" * 32, "line:", "line:1-²", "line:1-2:0", "split:4:9-1", "merge:4"),
    *("step:4:nan", "step:4:1e300", "load:" + "9" * 5000, "huber:0", "huber:1e-320", "badpmu:1:1"),
    *("gaussian:1e-320", "gaussian:0.5", "drift:0.5", "estimate:0.5", "cauchy:0.5", "A:1", "step"),
]
ODD_VALUES = [
    *(None, True, False, 0, 1, -1, 2.5, 10**400, float("nan"), float("inf"), [], {}, [[]], [None]),
    *([1, 2], ["a", "b"], {"a": {}}, [{"a": 1}], ["ieee14", ["none"] * 3000], ["ieee14", [[]]]),
    *ODD_TEXT,
]


class Fuzzer:
    """`queries` are good links for each page. `usual` has good values of inputs; others are 1."""

    def __init__(self, queries, usual):
        self.client, self.queries, self._usual = create_app().server.test_client(), queries, usual
        self.callbacks = server_callbacks(self.client.get("/_dash-dependencies").json)
        self.random = random.Random()

    def of(self, page):
        def page_of(callback):
            name = callback.inputs[0].partition("-")[0]
            return name if name in self.queries else "shell"

        return [callback for callback in self.callbacks if page_of(callback) == page]

    def spoilt(self, usual):
        """An odd value in place of this, or of one of its parts."""
        if isinstance(usual, dict | list) and usual and self.random.random() < 0.8:
            copy = usual.copy()
            place = self.random.choice([*copy] if isinstance(copy, dict) else range(len(copy)))
            copy[place] = self.spoilt(copy[place])
            return copy
        return self.random.choice(ODD_VALUES)

    def odd_query(self, page, key):
        pairs = dict(parse_qsl(self.random.choice(self.queries[page])))
        return "?" + urlencode(pairs | {key: self.random.choice(ODD_TEXT)}, errors="surrogatepass")

    def usual_values(self, callback, query):
        is_query = re.compile(r"-(query|drawn)\.data").search
        return {
            name: query if is_query(name) else self.random.choice(self._usual.get(name, [1]))
            for name in callback.reads
        }

    def call(self, callback, values):
        body = callback.body(values, self.random.choice(callback.inputs))
        response = self.client.post(CALLBACK_PATH, json=body)
        assert response.status_code != 400, "It did not reach the callback."
        return response
