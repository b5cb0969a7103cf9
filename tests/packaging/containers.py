"""Two ways to build the image and run a command in it on a lasting volume: a Docker engine, and buildah.

Either way the container has a network of its own with only loopback, so it meets no exchange that is running here.
"""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.packaging.tools import run

# For the image, its container and its volume. The process id keeps two runs apart.
NAME = f"testfloor-check-{os.getpid()}"
# Inside the container.
PID_FILE = "/tmp/command.pid"


class Unavailable(Exception):
    """Nothing here can run an image."""


def _flags(environment):
    return [f"--env={name}={value}" for name, value in environment.items()]


class Docker:
    def __init__(self, cleanup):
        self._cleanup = cleanup
        self.version = "Docker " + run("docker", "version", "--format={{.Server.Version}}").strip()

    def build(self, context):
        """Returns the image's configuration."""
        subprocess.run(["docker", "build", "--tag", NAME, context], check=True)
        self._cleanup.callback(run, "docker", "image", "rm", NAME)
        run("docker", "volume", "create", NAME)
        self._cleanup.callback(run, "docker", "volume", "rm", NAME)
        return json.loads(run("docker", "image", "inspect", NAME))[0]["Config"]

    def create(self, cleanup, command, environment, mount_point):
        """Makes a new container, and returns the command line that runs `command` in it."""
        options = ["--name", NAME, "--network=none", f"--volume={NAME}:{mount_point}", *_flags(environment)]
        run("docker", "create", *options, NAME, *command)
        cleanup.callback(run, "docker", "rm", "--force", NAME)
        return ["docker", "start", "--attach", NAME]

    def inside(self, *command):
        """The command line that runs another command in the container."""
        return ["docker", "exec", NAME, *command]

    def stop(self):
        run("docker", "stop", NAME)


class Buildah:
    """It uses chroot isolation, which needs no container runtime but shares the network of whoever calls it."""

    def __init__(self, cleanup):
        self._cleanup = cleanup
        self.version = " ".join(run("buildah", "--version").split()[:3])
        self._volume = Path(cleanup.enter_context(tempfile.TemporaryDirectory()), "volume")
        # The network lasts as long as this process, which ends when its input is closed.
        holder = ["unshare", "--net", "sh", "-c", "ip link set lo up && echo up && exec cat"]
        self._network = cleanup.enter_context(subprocess.Popen(holder, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        if not self._network.stdout.readline():
            raise Unavailable("buildah needs a network of its own, which takes root, `unshare` and `ip`")

    def build(self, context):
        # Only Docker's format keeps the health check.
        options = ["--isolation=chroot", "--format=docker", "--pull=missing", "--no-cache", "--force-rm", "--tag", NAME]
        subprocess.run(["buildah", "build", *options, context], check=True)
        self._cleanup.callback(run, "buildah", "rmi", NAME)
        return json.loads(run("buildah", "inspect", "--type=image", NAME))["Docker"]["config"]

    def create(self, cleanup, command, environment, mount_point):
        run("buildah", "from", "--pull-never", "--name", NAME, NAME)
        cleanup.callback(run, "buildah", "rm", NAME)
        # buildah would otherwise mount an empty volume of its own over ours.
        run("buildah", "config", f"--volume={mount_point}-", NAME)
        if not self._volume.exists():
            # As in Docker, a new volume starts as the image's folder, with its owner.
            run("cp", "--archive", run("buildah", "mount", NAME).strip() + mount_point, self._volume)
        self._options = ["--isolation=chroot", f"--volume={self._volume}:{mount_point}", *_flags(environment)]
        return self.inside("sh", "-c", f'echo $$ > {PID_FILE} && exec "$@"', "sh", *command)

    def inside(self, *command):
        network = ["nsenter", f"--target={self._network.pid}", "--net"]
        return [*network, "buildah", "run", *self._options, NAME, "--", *command]

    def stop(self):
        # A SIGTERM to buildah would reach the command as SIGKILL.
        run(*self.inside("sh", "-c", f"kill -TERM $(cat {PID_FILE})"), stdin=subprocess.DEVNULL)


def available_tool(cleanup):
    if shutil.which("docker") and subprocess.run(["docker", "info"], capture_output=True).returncode == 0:
        return Docker(cleanup)
    if shutil.which("buildah"):
        return Buildah(cleanup)
    raise Unavailable("no Docker engine answers, and buildah is not installed")
