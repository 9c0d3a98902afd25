"""The panel of profiles: a selected link's, or the worst few of a site's links side by side."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QCheckBox, QFrame, QSizePolicy, QToolButton, QWidget

from planner.drawing.grades import grade_and_margin
from planner.drawing.selection import Kind
from planner.drawing.wording.field import expectation
from planner.drawing.wording.profile import LinkProfile, finding
from planner.gui.look.assets import icon
from planner.gui.look.theme import colours, theme
from planner.gui.look.widgets import ElidedLabel, Label, button, column, row, tooltip
from planner.gui.state.inspecting.inspection import MOST_PROFILES
from planner.gui.state.workspace import COVERAGE_COMMAND, MEASURE_COMMAND, Workspace
from planner.model.units import counted
from planner.terrain.radio import Grade

_CHANCE_TIP = (
    "The chance of a signal above the sensitivity. A link's grade asks for more: for the fade "
    "margin of {radio.fade_margin:g} dB on top of that."
)
_NARROWEST = 320  # pixels for one profile


class ProfileCard(QWidget):
    """One link's profile, with its figures above it and what it shows in words below."""

    def __init__(self, workspace: Workspace) -> None:
        from planner.gui.panels.profiles.plot import ProfilePlot  # it imports pyqtgraph

        super().__init__()
        self._workspace = workspace
        self._shown: object = None
        self.figures, self.plot = ElidedLabel("strong"), ProfilePlot()
        self.expected = ElidedLabel("")
        self.finding = Label(role="muted", wrap=True)
        self.finding.setAlignment(Qt.AlignmentFlag.AlignTop)
        # Of a fixed size, so that the plot stays still while the words change.
        self.finding.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.finding.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self.plot.pointed.connect(workspace.inspection.point_at)
        self._heading = column(self.figures, self.expected, spacing=0)
        self.setLayout(column(self._heading, self.plot, self.finding, spacing=1))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Put the two lines of figures side by side where there is room."""
        ways, is_wide = QBoxLayout.Direction, self.width() >= 2 * _NARROWEST + 60
        self._heading.setDirection(ways.LeftToRight if is_wide else ways.TopToBottom)

    def show_link(self, link: LinkProfile) -> None:
        """Show a link's profile, figures and finding, unless they are shown already."""
        scenario, profile = self._workspace.scenario, link.profile
        forecast, radio, show = profile.forecast, scenario.radio, scenario.length_format
        grade = Grade(int(forecast.grades(radio)[0]))
        figures, expected = grade_and_margin(forecast, 0, radio), expectation(forecast, radio)
        # A new plan mostly repeats what the edit before it has already shown.
        facts = link.names, profile.ends.tobytes(), profile.masts, profile.ground.tobytes()
        look = profile.surroundings, profile.frequency, show, colours()
        before, self._shown = self._shown, (facts, look, figures, expected, link.higher_antenna)
        if before == self._shown:
            return
        self.figures.setText(f"{figures} · {show(profile.length, digits=3)}")
        self.expected.setText(expected)
        self.expected.setToolTip(tooltip(_CHANCE_TIP.format(radio=radio)))
        self.finding.setText(words := finding(link, show))
        self.finding.setToolTip(tooltip(words))
        self.plot.setAccessibleName(f"Profile from {link.names[0]} to {link.names[1]}")
        self.plot.show_link(link, grade, show)


class ProfilePanel(QFrame):
    """The panel under the map that holds as many profile cards as fit."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._inspection = workspace, workspace.inspection
        self.cards: list[ProfileCard] = []
        self.title, self.coverage = ElidedLabel("heading"), QCheckBox("Coverage")
        self.coverage.setToolTip(tooltip("Shade the ground that this site reaches"))
        self.coverage.clicked.connect(lambda: workspace.command_wanted.emit(COVERAGE_COMMAND))
        self.measure = button(
            "Measured…", lambda: workspace.command_wanted.emit(MEASURE_COMMAND), "small"
        )
        self.measure.setToolTip(tooltip("Enter the signal that this link really gives"))
        self.measure.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.close_button = QToolButton()
        self.close_button.setAccessibleName("Close the profile")
        self.close_button.setToolTip(tooltip("Close, until a link is selected"))
        self.close_button.setFixedSize(22, 22)
        self.close_button.clicked.connect(lambda: self._inspection.show_profiles(False))
        header = row(self.title, self.measure, self.coverage, self.close_button)
        header.setStretch(0, 1)
        self._row = row(spacing=14)
        layout = column(header, self._row, spacing=0)
        layout.setContentsMargins(10, 3, 6, 3)
        layout.setStretch(1, 1)
        layout.addStretch(0)  # keeps the title at the top while there are no cards
        self.setLayout(layout)
        self.setObjectName("profiles")
        self.setMinimumHeight(190)
        self._inspection.profiles_changed.connect(self._refresh)
        workspace.redraw_wanted.connect(self._show_coverage)
        theme().changed.connect(self._recolour)
        self._recolour()

    def sizeHint(self) -> QSize:
        return QSize(_NARROWEST, max(round(0.29 * self.window().height()), 190))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._inspection.show_profiles(False)
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        """Show a card for each of the worst links inspected, as many as fit, under a title."""
        profiles, site = self._inspection.profiles, self._inspection.site_name
        room = min(max(self.width() // _NARROWEST, 1), MOST_PROFILES)
        # In the order of their names, so that they do not change places during a drag.
        links = sorted(profiles.worst[:room] if profiles else (), key=lambda link: link.names)
        while len(self.cards) < len(links):
            self.cards.append(ProfileCard(self._workspace))
            self._row.addWidget(self.cards[-1], 1)
        for index, card in enumerate(self.cards):
            if index < len(links):
                card.show_link(links[index])
            card.setVisible(index < len(links))
        if profiles and profiles.of and not links:
            self.title.setText(f"{site} has no link in this plan")
        elif not (profiles and links):
            self.title.setText("There is no link to show")
        elif profiles.of is None:
            ends = " – ".join(links[0].names)
            self.title.setText(f"Weakest link: {ends} · click any other, a site, or two with Shift")
        elif profiles.of is Kind.LINK:
            self.title.setText(" – ".join(links[0].names))
        elif len(links) < profiles.links:
            few = f"worst {len(links)}" if len(links) > 1 else "worst"
            self.title.setText(f"{links[0].names[0]}: the {few} of {profiles.links:,} links")
        else:
            self.title.setText(f"{links[0].names[0]}: {counted(len(links), 'link')}")
        self.coverage.setVisible(bool(site))
        self.measure.setVisible(bool(profiles and profiles.links == 1))

    def _show_coverage(self) -> None:
        self.coverage.setChecked(self._workspace.display.coverage)

    def _recolour(self) -> None:
        self.close_button.setIcon(icon("close", colours().muted))
        self.setStyleSheet(f"#profiles {{ background: {colours().canvas}; }}")
        self._refresh()
