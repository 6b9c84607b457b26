"""The real `surefoot run`, in a process of its own."""

import json
import signal
import subprocess
import sys

from device_tests.waiting import PATIENCE_S, wait_until

SUREFOOT = [sys.executable, "-m", "edge"]
START_TIMEOUT_S = 300.0  # The first start compiles the kernels.


class HubProcess:
    def __init__(self, folder, flags):
        self._output, self._log = folder / "stdout", folder / "stderr"
        with self._output.open("wb") as output, self._log.open("wb") as log:
            self.process = subprocess.Popen([*SUREFOOT, "run", *map(str, flags)], stdout=output, stderr=log)

    def log(self):
        return self._log.read_text()

    def printed_events(self):
        return [json.loads(line) for line in self._output.read_text().splitlines()]

    def wait_for_log(self, text):
        wait_until(lambda: text in self.log() or self.process.poll() is not None, self.log, START_TIMEOUT_S)
        assert text in self.log()
        return self

    def wait_until_ready(self):
        return self.wait_for_log("is ready")

    def stop(self, number=signal.SIGTERM):
        """Every stop must be a clean one."""
        self.process.send_signal(number)
        assert self.process.wait(PATIENCE_S) == 0, self.log()
        assert "Traceback" not in self.log()
        assert "Please report this" not in self.log()

    def kill(self):
        self.process.kill()
        self.process.wait()
