"""Shows how a table or a layer was read, and lets the user correct it before the import."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from PySide6.QtCore import QRegularExpression, QSize
from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import QComboBox, QDialog, QLayout, QLineEdit, QPlainTextEdit, QWidget

from planner.errors import PlannerError
from planner.files.opening import read_file
from planner.files.readers.antenna_heights import metres_per_unit
from planner.files.site_list import AmbiguousTableError, ImportOptions, SiteList, TablePreview
from planner.gui.dialogs.import_plot import SitePlot
from planner.gui.dialogs.import_rows import RowsView, column_title
from planner.gui.look.widgets import STRETCH, Label, ProgressBar, Switch, button, column, frame, row
from planner.gui.state.tasks import Channel, Task, message_of, without_flags
from planner.model.units import FEET, counted

_SIZE = QSize(960, 620)
_FRAME = QSize(16, 48)  # room for the title bar and borders
_SURFACES = {"plane": "Plane", "degrees": "Latitude, longitude", "grid": "Map grid"}
_AXES = {"plane": ("x", "y"), "degrees": ("Longitude", "Latitude"), "grid": ("Easting", "Northing")}
_MARKS = {"Automatic": None, "Point: 1.5": ".", "Comma: 1,5": ","}
_ENCODINGS = {
    "Automatic": None, "UTF-8": "utf-8", "Western": "cp1252", "Central European": "cp1250",
    "Baltic": "cp1257", "Turkish": "cp1254", "Cyrillic": "cp1251", "Greek": "cp1253",
    "Hebrew": "cp1255", "Arabic": "cp1256", "Thai": "cp874", "Japanese": "cp932",
    "Chinese, simplified": "gb18030", "Chinese, traditional": "cp950", "Korean": "cp949",
    "Mac Roman": "mac_roman", "DOS": "cp850",
}  # fmt: skip


class ImportPreview(QDialog):
    """Previews and corrects how a file is read. Once accepted, `site_list` is what to import."""

    def __init__(
        self,
        path: Path,
        options: ImportOptions,
        first: SiteList | PlannerError,
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {path.name}")
        self.site_list: SiteList | None = None
        self._path, self._options = path, options
        self._table = TablePreview((), (), ())
        self._task: Task | None = None

        self.sheet, self.name, self.x_column, self.y_column = (_choices() for _ in range(4))
        self.height_column, self.role_column, self.layer = _choices(), _choices(), _choices()
        self.mark, self.encoding = _choices(_MARKS), _choices(_ENCODINGS)
        self.height_unit = _choices()
        _fill(self.height_unit, [("Metres", 1.0), ("Feet", FEET.factor)], options.height_unit)
        self.height_unit.setFixedWidth(90)
        self.swap = button("Swap", self._swap)
        self.surface = Switch(_SURFACES)
        self.epsg = QLineEdit(str(options.epsg or ""))
        self.rows, self.plot, self.notices = RowsView(), SitePlot(), QPlainTextEdit()
        self.summary, self.problem = Label(role="strong"), Label(role="warning", wrap=True)
        self.import_button = button("Import", self.accept, "primary")
        self._progress = ProgressBar()
        self._fields: dict[QWidget, _Field] = {}
        self._lay_out()
        self._connect()
        self.surface.show_value("grid" if options.epsg else "plane")
        self._show(first)

    def done(self, result: int) -> None:
        self._cancel()
        super().done(result)

    def _lay_out(self) -> None:
        def field(title: str, control: QWidget) -> QWidget:
            self._fields[control] = _Field(title, control)
            return self._fields[control]

        self.epsg.setPlaceholderText("e.g. 27700")
        self.epsg.setFixedWidth(100)
        self.epsg.setValidator(QRegularExpressionValidator(QRegularExpression(r"\d{0,6}"), self))
        self.swap.setToolTip("Exchange the two coordinates")
        self.notices.setReadOnly(True)
        self.notices.setTabChangesFocus(True)
        self.notices.setAccessibleName("What was guessed or skipped")
        self.notices.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        self.notices.setFixedHeight(4 * self.fontMetrics().lineSpacing() + 10)
        self._notice_card = frame("notice", column(self.notices, margin=4))
        self.import_button.setDefault(True)
        self._progress.setFixedWidth(140)
        self._axes = row(field("x", self.x_column), field("y", self.y_column))
        columns = row(
            field("Folder or layer", self.layer),
            field("Sheet", self.sheet),
            field("Name", self.name),
            self._axes,
            field("", self.swap),
            field("Role", self.role_column),
            STRETCH,
        )
        forms = row(
            field("Coordinates", self.surface),
            field("EPSG code", self.epsg),
            field("Decimal mark", self.mark),
            field("Encoding", self.encoding),
            field("Antenna above ground", self.height_column),
            field("Heights in", self.height_unit),
            STRETCH,
        )
        views = row(*(frame("card", column(view, margin=4)) for view in (self.rows, self.plot)))
        views.setStretch(0, 2)
        views.setStretch(1, 1)
        cancel = button("Cancel", self.reject)
        footer = row(self.summary, self._progress, STRETCH, cancel, self.import_button)
        parts: tuple[QWidget | QLayout, ...] = (columns, forms, views, self._notice_card)
        layout = column(*parts, self.problem, footer, margin=16, spacing=10)
        layout.setStretchFactor(views, 1)
        self.setLayout(layout)
        self.resize(_SIZE.boundedTo(self.screen().availableSize() - _FRAME))

    def _connect(self) -> None:
        self.sheet.activated.connect(lambda: self._part_chosen(sheet=self.sheet.currentData()))
        self.layer.activated.connect(
            lambda: self._part_chosen(layer=self.layer.currentData(), sheet=None)
        )
        self.name.activated.connect(lambda: self._change(name_column=self.name.currentData()))
        self.height_column.activated.connect(
            lambda: self._change(height_column=self.height_column.currentData())
        )
        self.height_unit.activated.connect(
            lambda: self._change(height_unit=self.height_unit.currentData())
        )
        self.role_column.activated.connect(
            lambda: self._change(role_column=self.role_column.currentData())
        )
        self.x_column.activated.connect(self._columns_chosen)
        self.y_column.activated.connect(self._columns_chosen)
        self.mark.activated.connect(lambda: self._change(decimal_mark=self.mark.currentData()))
        self.encoding.activated.connect(lambda: self._change(encoding=self.encoding.currentData()))
        self.surface.chosen.connect(self._surface_chosen)
        self.epsg.textEdited.connect(self._surface_chosen)

    def _part_chosen(self, **part: str | None) -> None:
        self._change(
            **part, **{f"{use}_column": None for use in ("x", "y", "name", "height", "role")}
        )

    def _columns_chosen(self) -> None:
        x, y = self.x_column.currentData(), self.y_column.currentData()
        if x is not None and y is not None:
            self._change(x_column=x, y_column=y, sheet=self._table.sheet)

    def _swap(self) -> None:
        """Exchange the two coordinates, and read the file again."""
        x, y = self.x_column.currentIndex(), self.y_column.currentIndex()
        self.x_column.setCurrentIndex(y)
        self.y_column.setCurrentIndex(x)
        if x == y or self._table.has_geometry:
            self._change(swap_halves=not self._options.swap_halves)
        else:
            self._columns_chosen()

    def _surface_chosen(self) -> None:
        """Read the file again as the chosen kind of coordinates: degrees, a plane or a grid."""
        surface, code = self.surface.value, self.epsg.text()
        self._name_axes()
        if surface != "grid":
            self._change(geographic=surface == "degrees", epsg=None)
            return
        self.epsg.setFocus()
        self._change(geographic=None, epsg=int(code) if len(code) >= 4 else None)

    def _change(self, **changes: Any) -> None:
        """Change these import options, and read the file again on a worker."""
        self._cancel()
        self._options = replace(self._options, **changes)
        if self.surface.value == "grid" and not self._options.epsg:
            self._show(PlannerError("Type the EPSG code of the grid."))
            return
        self.site_list = None
        self.import_button.setEnabled(False)
        self._progress.show_fraction(0)
        self._progress.show()
        self.problem.show_text("")
        work = partial(_read, self._path, self._options)
        self._task = Task(work, self._show, self._show, self._progress.show_fraction)

    def _cancel(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None

    def _show(self, result: SiteList | Exception) -> None:
        """Show the sites that were read, or the error, and allow the import only for sites."""
        self._task = None
        found = self.site_list = result if isinstance(result, SiteList) else None
        if isinstance(result, SiteList | AmbiguousTableError) and result.table:
            self._table = result.table
            self._fill_choices()
        if found and self.surface.value != "grid":
            self.surface.show_value("degrees" if found.geographic else "plane")
        elif self._table.in_degrees and self.surface.value != "grid":
            self.surface.show_value("degrees")
        self._name_axes()
        if found:
            further = dict.fromkeys(filter(None, [found.role_column, *found.sites.columns]))
            _fill(
                self.role_column,
                [("None", ""), *zip(further, further, strict=True)],
                found.role_column,
            )
        is_offered = self.role_column.count() > 1 and not self._options.as_candidates
        self._fields[self.role_column].setVisible(is_offered)
        self.plot.show_sites(found)
        self.notices.setPlainText("\n".join(map(without_flags, found.notices)) if found else "")
        self._notice_card.setVisible(bool(found and found.notices))
        problem = message_of(result) if isinstance(result, Exception) else ""
        self.problem.show_text(without_flags(problem.removeprefix(f"{self._path.name}: ")))
        place = "on the map" if found and found.geographic else "on a plane"
        self.summary.setText(f"{counted(len(found.sites), 'site')} {place}" if found else "")
        self._progress.hide()
        self.import_button.setEnabled(found is not None)

    def _fill_choices(self) -> None:
        """Fill the drop-down lists with the table's layers, sheets and columns."""
        table = self._table
        columns = [(column_title(table, at), at) for at in range(len(table.headings))]
        # A feature's own position is shown in the last two columns, and is no property.
        columns = columns[:-2] if table.has_geometry else columns
        every = [("All", None)] if table.joins_layers else []
        _fill(self.layer, [*every, *((layer, layer) for layer in table.layers)], table.layer)
        _fill(self.sheet, [(sheet, sheet) for sheet in table.sheets], table.sheet)
        for box, chosen in (
            (self.name, table.name_column),
            (self.height_column, table.height_column),
        ):
            _fill(box, [("None", ""), *columns], "" if chosen is None else chosen)
        _fill(self.x_column, columns, table.x_column)
        _fill(self.y_column, columns, table.y_column)
        for axis in (self.x_column, self.y_column):
            self._fields[axis].setVisible(not table.has_geometry)
        self.swap.setText("Swap the coordinates" if table.has_geometry else "Swap")
        self._fields[self.layer].setVisible(len(every) + len(table.layers) > 1)
        self._fields[self.sheet].setVisible(len(table.sheets) > 1)
        self._fields[self.encoding].setVisible(not table.sheets)

    def _name_axes(self) -> None:
        """Title, order and show the column choices to suit the chosen kind of coordinates."""
        table, surface = self._table, self.surface.value
        across, up = _AXES[surface]
        self._fields[self.x_column].show_title(across)
        self._fields[self.y_column].show_title(up)
        axes = (self.y_column, self.x_column)[:: 1 if surface == "degrees" else -1]
        if self._axes.indexOf(first := self._fields[axes[0]]):
            self._axes.removeWidget(first)
            self._axes.insertWidget(0, first)
            for before, after in pairwise((self.name, *axes, self.swap)):
                self.setTabOrder(before, after)
        self._fields[self.epsg].setVisible(surface == "grid")
        self._fields[self.mark].setVisible(surface != "degrees" and not table.has_geometry)
        # Heights count on a map only, and need a column to spare.
        spare = len(table.headings) > len(
            {table.x_column, table.y_column, table.name_column} - {None}
        )
        offered = table.height_column is not None or (spare and surface != "plane")
        self._fields[self.height_column].setVisible(
            offered or self._options.height_column is not None
        )
        heading = None if table.height_column is None else table.headings[table.height_column]
        is_bare = heading is not None and not metres_per_unit(heading, otherwise=0)
        self._fields[self.height_unit].setVisible(is_bare)
        placing = [(table.y_column, up), (table.x_column, across)]
        uses = {table.name_column: "Name"} | dict(placing[:: 1 if surface == "degrees" else -1])
        uses.setdefault(table.height_column, "Above ground")
        if table.x_column == table.y_column:
            uses[table.x_column] = "Position"
        self.rows.show_rows(table, {at: use for at, use in uses.items() if at is not None})


class _Field(QWidget):
    """A control under its title."""

    def __init__(self, title: str, control: QWidget) -> None:
        super().__init__()
        self._title, self._control = Label(role="heading"), control
        self.setLayout(column(self._title, control, spacing=3))
        self.show_title(title)

    def show_title(self, title: str) -> None:
        self._title.setText(title)
        self._control.setAccessibleName(title)


def _choices(items: dict[str, str | None] | None = None) -> QComboBox:
    """Return a drop-down list of these items, which are texts with their values."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setFixedWidth(155)
    box.setMaxVisibleItems(20)
    box.setPlaceholderText("Choose…")
    _fill(box, list((items or {}).items()), None)
    return box


def _fill(box: QComboBox, items: list[tuple[str, Any]], chosen: object) -> None:
    """Replace the box's items with these texts and values, and select the `chosen` value."""
    box.clear()
    for text, value in items:
        box.addItem(text, value)
    box.view().setMinimumWidth(min(box.view().sizeHintForColumn(0) + 30, 500) if items else 0)
    values = [value for _, value in items]
    box.setCurrentIndex(values.index(chosen) if chosen in values else -1)


def _read(path: Path, options: ImportOptions, channel: Channel) -> SiteList:
    """Return the site list in the file, read with these options. For a worker."""
    found = read_file(path, options, channel.progress)
    if not isinstance(found, SiteList):
        raise PlannerError("The file has changed, and is no longer a site list.")
    return found
