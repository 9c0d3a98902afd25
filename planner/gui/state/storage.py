"""Where the window keeps its own things."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

_NAME = "relay-planner"
_RECENT = 10


@dataclass(frozen=True)
class Storage:
    """The folders for the window's settings, data and cache, and the settings themselves."""

    config: Path
    data: Path
    cache: Path

    @classmethod
    def of_user(cls) -> "Storage":
        """Return the storage in this platform's usual folders for the user."""
        return cls(
            platformdirs.user_config_path(_NAME),
            platformdirs.user_data_path(_NAME),
            platformdirs.user_cache_path(_NAME),
        )

    @cached_property
    def settings(self) -> QSettings:
        return QSettings(str(self.config / "settings.ini"), QSettings.Format.IniFormat)

    def text(self, key: str, default: str = "") -> str:
        """Return the setting `key` as text."""
        return str(self.settings.value(key, default, str))

    def flag(self, key: str, default: bool) -> bool:
        """Return the setting `key` as true or false."""
        return bool(self.settings.value(key, default, bool))

    @property
    def recent_files(self) -> list[Path]:
        return [Path(line) for line in self.text("recent").splitlines()]

    @property
    def folder(self) -> Path:
        """The folder in which file dialogs start: the latest file's, or the working one."""
        recent = self.recent_files
        return recent[0].parent if recent else Path.cwd()

    def remember(self, path: Path) -> None:
        """Put `path` first among the recent files."""
        paths = dict.fromkeys([path.resolve(), *self.recent_files])
        self.settings.setValue("recent", "\n".join(map(str, list(paths)[:_RECENT])))
