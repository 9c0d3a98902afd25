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
    config: Path
    data: Path
    cache: Path

    @classmethod
    def of_user(cls) -> "Storage":
        return cls(
            platformdirs.user_config_path(_NAME),
            platformdirs.user_data_path(_NAME),
            platformdirs.user_cache_path(_NAME),
        )

    @cached_property
    def settings(self) -> QSettings:
        return QSettings(str(self.config / "settings.ini"), QSettings.Format.IniFormat)

    def text(self, key: str, default: str = "") -> str:
        return str(self.settings.value(key, default, str))

    def flag(self, key: str, default: bool) -> bool:
        return bool(self.settings.value(key, default, bool))

    @property
    def recent_files(self) -> list[Path]:
        return [Path(line) for line in self.text("recent").splitlines()]

    @property
    def folder(self) -> Path:
        """Where file dialogs start."""
        recent = self.recent_files
        return recent[0].parent if recent else Path.cwd()

    def remember(self, path: Path) -> None:
        paths = dict.fromkeys([path.resolve(), *self.recent_files])
        self.settings.setValue("recent", "\n".join(map(str, list(paths)[:_RECENT])))
