"""A real Mosquitto on loopback, which a test can stop and start."""

import getpass
import os
import shutil
import socket
import subprocess

from device_tests.waiting import wait_until
from edge.cli.demo_broker import LOOPBACK, free_port


def find_mosquitto():
    return shutil.which("mosquitto", path=os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"]))


class Mosquitto:
    """Sessions and retained messages survive `stop` and `start`."""

    def __init__(self, folder):
        self.folder = folder
        self.port = free_port()
        self.url = f"mqtt://{LOOPBACK}:{self.port}"
        self.process = None

    def start(self, *settings, anonymous=True):
        lines = [
            f"user {getpass.getuser()}",  # As root it would switch to a user that cannot read the folder.
            "persistence true",
            f"persistence_location {self.folder}/",
            f"allow_anonymous {str(anonymous).lower()}",
            f"listener {self.port} {LOOPBACK}",
            *settings,
        ]
        config, log = self.folder / "mosquitto.conf", self.folder / "mosquitto.log"
        config.write_text("\n".join(lines) + "\n")
        with log.open("ab") as output:
            self.process = subprocess.Popen([find_mosquitto(), "-c", config], stdout=output, stderr=output)
        wait_until(lambda: self._listens() or self.process.poll() is not None, log.read_text)
        assert self.process.poll() is None, log.read_text()
        return self

    def stop(self):
        if self.process is not None:
            self.process.terminate()
            self.process.wait(30)
            self.process = None

    def _listens(self):
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0
