"""The requests that a page sends, made without a browser. The benchmarks use them too."""

import base64
import gzip
import json
from http.client import HTTPConnection

CALLBACK_PATH = "/_dash-update-component"
# All that a browser offers over plain HTTP, and the dearest for the server.
_HEADERS = {"Accept-Encoding": "gzip, deflate", "Content-Type": "application/json"}


class Visitor:
    """One user of a server on loopback. Like a browser, it keeps its connections open."""

    def __init__(self, port):
        self._port, self._idle = port, []
        self.callbacks = server_callbacks(json.loads(self.send("/_dash-dependencies")))

    def send(self, path, body=None):
        """The bytes of the answer. Anything but success raises."""
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = HTTPConnection("127.0.0.1", self._port, timeout=120)
        connection.request("GET" if body is None else "POST", path, body, _HEADERS)
        response = connection.getresponse()
        data = response.read()
        self._idle.append(connection)
        if response.status not in (200, 204):
            raise OSError(f"{path} answered {response.status}.")
        return gzip.decompress(data) if response.getheader("Content-Encoding") == "gzip" else data

    def fire(self, fired, values, writes=None):
        """The new values, by `id.property`, after one input changes."""
        body = find_callback(self.callbacks, fired, writes).body(values, fired)
        return new_values(self.send(CALLBACK_PATH, json.dumps(body)))

    def upload_network(self, data, filename):
        """The query that the page goes to."""
        file = {"name": filename, "contents": as_contents(data)}
        [(_, query)] = self.fire("network-file.data", {"network-file.data": file})[
            "header-edit.data"
        ]
        return query

    def close(self):
        while self._idle:
            self._idle.pop().close()


def as_contents(data):
    return "data:;base64," + base64.b64encode(data).decode()


def new_values(answer):
    parsed = json.loads(answer or "{}")
    changed = parsed.get("response", {}) | parsed.get("sideUpdate", {})
    return {f"{part}.{name}": value for part in changed for name, value in changed[part].items()}


def keys_put(edit):
    """The keys that an edit of the address sets, with their values."""
    return {step[1]: step[2] for step in edit if step[0] == "put"}


class Callback:
    """One of the server's callbacks, as `/_dash-dependencies` lists it."""

    def __init__(self, listed):
        self.output, self._inputs, self._state = (listed[k] for k in ("output", "inputs", "state"))
        named = [] if listed["no_output"] else self.output.strip(".").split("...")
        self._outputs = [dict(zip(("id", "property"), n.split("."), strict=True)) for n in named]
        self.inputs = [_name(each) for each in self._inputs]
        self.reads = self.inputs + [_name(each) for each in self._state]
        self.writes = [_name(each).partition("@")[0] for each in self._outputs]

    def body(self, values, changed=None):
        """The request when `changed`, or else the first input, fires. Names are `id.property`."""

        def filled(wanted):
            return [each | {"value": values.get(_name(each))} for each in wanted]

        several = self.output.startswith("..") or not self._outputs
        return {
            "output": self.output,
            "outputs": self._outputs if several else self._outputs[0],
            "inputs": filled(self._inputs),
            "state": filled(self._state),
            "changedPropIds": [changed or self.inputs[0]],
        }


def server_callbacks(dependencies):
    return [Callback(listed) for listed in dependencies if not listed["clientside_function"]]


def find_callback(callbacks, fired, writes=None):
    """The one callback with this input, and this output where that is needed to tell."""
    [found] = [c for c in callbacks if fired in c.inputs and writes in (None, *c.writes)]
    return found


def _name(dependency):
    return f"{dependency['id']}.{dependency['property']}"
