"""The dialog in which the price list is typed, opened from a file or removed."""

from collections import Counter
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QGridLayout, QLineEdit, QWidget

from planner.errors import PlannerError, brief
from planner.files.kinds import TABLE_SUFFIXES
from planner.files.prices import read_prices
from planner.files.readers.amounts import amounts
from planner.gui.dialogs import prompts
from planner.gui.look.quantities import typed_figure
from planner.gui.look.widgets import STRETCH, Label, button, column, row
from planner.gui.state.latest import Latest
from planner.gui.state.workspace import Workspace
from planner.model.limits import MAX_MASTS, MAX_PRICE
from planner.model.places.site_figures import HEIGHT, PRICE
from planner.model.prices import EXAMPLE_PRICES, Mast, PriceList

_HOW = (
    "What a site already has is free. Leave a row empty to drop it. To hold a site to a height, "
    "or give a candidate site its own price, select it and choose Edit > Antenna and radio."
)


class PricesDialog(QDialog):
    """A row of boxes for each mast. Accepting it gives the scenario that list."""

    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._workspace, self._reader = workspace, Latest(self, self._refuse)
        self.setWindowTitle("Prices of masts")
        self._show, self._heights = workspace.scenario.height_format, dict[str, float]()
        headings = self._show.titled("Antenna height"), "Mast at a station", "Whole new relay"
        self.rows = [[QLineEdit() for _ in headings] for _ in range(MAX_MASTS)]
        self.currency, self.error = QLineEdit(), Label(role="warning", wrap=True)
        self.example = Label("These prices are made up, as an example.", "warning")
        self.currency.setAccessibleName("Sign for money")
        self.currency.setFixedWidth(70)
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        for at, heading in enumerate(headings):
            grid.addWidget(Label(heading, "field"), 0, at)
        for number, boxes in enumerate(self.rows, 1):
            for at, box in enumerate(boxes):
                grid.addWidget(box, number, at)
                box.setAccessibleName(f"{headings[at]}, row {number}")
                box.textEdited.connect(self._show_rows)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.button(standard.Ok).setProperty("role", "primary")
        buttons.accepted.connect(self._take_typed)
        buttons.rejected.connect(self.reject)
        self.open_file = button("Open a file…", self._choose_file)
        self.remove = button("Use no prices", partial(self._take, None))
        self.remove.setEnabled(workspace.scenario.terrain.prices is not None)
        sign = row(Label("Sign for money", "field"), self.currency, STRETCH, self.example)
        foot = row(self.open_file, self.remove, STRETCH, buttons)
        self.setLayout(column(grid, sign, Label(_HOW, "muted", True), self.error, foot, margin=12))
        self._show_list(workspace.scenario.terrain.prices or EXAMPLE_PRICES)

    def _show_list(self, prices: PriceList) -> None:
        """Put a price list into the boxes."""
        rows = [list(map(_as_typed, (self._show.figure(it[0]), *it[1:]))) for it in prices.masts]
        # A height that is shown rounded stays as it is, unless it is typed over.
        self._heights = {row[0]: mast.height for row, mast in zip(rows, prices.masts, strict=True)}
        for at, boxes in enumerate(self.rows):
            for box, text in zip(boxes, rows[at] if at < len(rows) else [""] * 3, strict=True):
                box.setText(text)
        self.currency.setText(prices.currency)
        self._show_rows()
        self.example.setVisible(prices.is_example)

    def _show_rows(self) -> None:
        """Show the rows that have text, and an empty one under them."""
        used = [at for at, boxes in enumerate(self.rows) if any(box.text() for box in boxes)]
        for at, boxes in enumerate(self.rows):
            for box in boxes:
                box.setVisible(at <= max(used, default=-1) + 1)
        self.error.hide()
        self.example.hide()

    def _choose_file(self) -> None:
        folder = self._workspace.storage.folder
        if path := prompts.path_to_open(self, "Open prices", folder, "Tables", TABLE_SUFFIXES):
            self._reader.run(
                lambda _: read_prices(path, self._show.factor), partial(self._show_read, path)
            )

    def _show_read(self, path: Path, prices: PriceList) -> None:
        self._workspace.document.note_inputs(path)
        self._show_list(prices)

    def _take_typed(self) -> None:
        """Give the scenario the list that was typed, or stay open and say what is wrong with it."""
        texts = [[box.text().strip() for box in boxes] for boxes in self.rows]
        try:
            masts = [
                self._mast(number, *cells) for number, cells in enumerate(texts, 1) if any(cells)
            ]
            for height, count in Counter(mast.height for mast in masts).items():
                if count > 1:
                    raise PlannerError(f"The height {self._show(height)} is in the list twice.")
            self._take(PriceList(tuple(masts), self.currency.text().strip()))
        except PlannerError as error:
            self._refuse(str(error))

    def _mast(self, number: int, height: str, *prices: str) -> Mast:
        """Return the mast that was typed in one row."""
        if not (height and all(prices)):
            raise PlannerError(f"Row {number} needs a height and both prices.")
        sums = amounts(prices, QLocale().decimalPoint())[0]
        for text, amount in zip(prices, sums, strict=True):
            if not 0 <= amount <= MAX_PRICE:
                raise PlannerError(
                    f"Row {number}: {brief(text)} is not a clear price. It must be {PRICE.span}."
                )
        return Mast(self._heights.get(height) or typed_figure(height, HEIGHT, self._show), *sums)

    def _take(self, prices: PriceList | None) -> None:
        self._workspace.editor.set_prices(prices)
        self.accept()

    def _refuse(self, cause: str) -> None:
        self.error.show_text(cause)
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))


def _as_typed(figure: float) -> str:
    """Return a figure as the user would type it. Three decimals get a fourth, unlike thousands."""
    whole, _, decimals = f"{figure:.12g}".partition(".")
    decimals += "0" if len(decimals) == 3 else ""
    return QLocale().decimalPoint().join(filter(None, [whole, decimals]))
