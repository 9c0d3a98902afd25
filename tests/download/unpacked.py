"""The Linux download as a user has it: unpacked elsewhere, read-only, and with no Python."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

NOBODY = 65534


def archive():
    """The one that PLANNER_DOWNLOAD names, or None."""
    return os.environ.get("PLANNER_DOWNLOAD")


@contextmanager
def unpacked():
    with tempfile.TemporaryDirectory() as scratch:
        place = Path(scratch, "Mes données é $100%")
        place.mkdir()
        Path(scratch).chmod(0o755)
        subprocess.run(["tar", "-xf", archive(), "-C", place], check=True)
        (folder,) = place.iterdir()
        subprocess.run(["chmod", "-R", "a-w", folder], check=True)
        yield Download(folder, Path(scratch))


class Download:
    def __init__(self, folder, scratch):
        self.folder, self._scratch = folder, scratch
        self.program = folder / "planner"
        self.examples = sorted(folder.glob("_internal/planner/resources/examples/*.json"))
        self.new_home()

    def new_home(self):
        self.home = Path(tempfile.mkdtemp(dir=self._scratch))
        self.home.chmod(0o777)

    def as_user(self, **settings):
        """Options for a process of an ordinary user with nothing on the path."""
        options = {"cwd": self.home, "env": {"HOME": str(self.home), "PATH": "/nowhere"} | settings}
        if os.geteuid() == 0:
            options |= {"user": NOBODY, "group": NOBODY, "extra_groups": []}
        return options

    def run(self, *arguments, through=()):
        command = [*through, self.program, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, **self.as_user())
        assert done.returncode == 0, done.stderr
        return done.stdout

    @property
    def compiled(self):
        """The kernels that were compiled for this user."""
        return [path.name for path in self.home.glob(".cache/relay-planner/kernels/*")]
