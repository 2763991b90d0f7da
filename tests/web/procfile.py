"""The Procfile's own command, on loopback only. The benchmarks use it too."""

import os
import re
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psutil

_PROCFILE = Path(__file__).parents[2] / "Procfile"


class Gunicorn:
    """It starts at once; `port` waits until it listens. `settings` go in its environment."""

    def __init__(self, port=0, **settings):
        command = _PROCFILE.read_text().removeprefix("web:").strip()
        assert "--bind ${FLIER_HOST:-" in command, "It could not be kept to loopback."
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        fixed = {"FLIER_HOST": "127.0.0.1", "PORT": port, "PATH": path}
        env = os.environ | {name: str(value) for name, value in (settings | fixed).items()}
        self.log, self._port, self._listening = [], None, threading.Event()
        self._process = psutil.Popen(
            f"exec {command}",
            shell=True,
            env=env,
            cwd=_PROCFILE.parent,
            stderr=subprocess.PIPE,
            text=True,
        )
        threading.Thread(target=self._read_log, daemon=True).start()

    def _read_log(self):
        with self._process.stderr as lines:
            for line in lines:
                self.log.append(line)
                if found := re.search(r"Listening at: http://127\.0\.0\.1:(\d+)", line):
                    self._port = int(found[1])
                    self._listening.set()
        self._listening.set()

    @property
    def port(self):
        self._listening.wait()
        assert self._port, "".join(self.log)
        return self._port

    @property
    def workers(self):
        return self._process.children()

    def kill_workers(self):
        """Returns them, once gunicorn has seen them go."""
        workers = self.workers
        for worker in workers:
            worker.kill()
        psutil.wait_procs(workers)
        return workers

    def kill(self):
        """As a power cut would: no process gets to tidy up."""
        with suppress(psutil.NoSuchProcess):
            self._process.suspend()  # or it would replace the workers
            family = self._process.children(recursive=True)
            for process in (*family, self._process):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
        self._process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
