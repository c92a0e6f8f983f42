"""Colours and the style sheet. Every size is a multiple of the window's font size, its "em"."""

from drivers.markers import PhaseName
from monitor.alarms.catalogue import Priority

BACKGROUND, PANEL, RAISED, LINE = "#05080d", "#10161f", "#1b2431", "#2e3a4c"
TEXT, DIM, FAINT = "#f1f5f9", "#9aa8bb", "#566479"
LINK = "#8ec5ff"  # text that does something when it is clicked
ORIGIN = {"live": "#15803d", "replayed": "#1d4ed8", "simulated": "#86198f"}
PHASE: dict[PhaseName, str] = {
    "supine": BACKGROUND,
    "tilt": "#0d1a2f",
    "stand": "#0d1a2f",
    "walk": "#0d1a2f",
    "nitroglycerin": "#1d1433",
    "recovery": "#0a1d19",
}

ALARM_FILL: dict[Priority, str] = {"high": "#dc1626", "medium": "#ffd60a", "low": "#22d3ee"}
ALARM_INK: dict[Priority, str] = {"high": "white", "medium": "black", "low": "black"}  # on the fill
ALARM_TEXT: dict[Priority, str] = ALARM_FILL | {"high": "#ff6b6b"}  # on a dark ground

USUAL_EM = 14


def em_for(width: int, height: int) -> int:
    """The layout is drawn for a maximised window at 1366×768, and grows with the screen."""
    return max(11, int(USUAL_EM * min(width / 1340, height / 700)))


def style_sheet(em: int = USUAL_EM) -> str:
    """The looks of every widget, for a font of `em` pixels."""

    def px(ems: float) -> str:
        return f"{round(ems * em)}px"

    return f"""
    QWidget {{ font-size: {px(1)}; }}
    QPushButton, QLineEdit, QComboBox, QPlainTextEdit {{
        background: {RAISED}; border: 1px solid {LINE}; border-radius: {px(0.35)}; padding: {px(0.4)} {px(0.5)}; }}
    QPushButton {{ outline: none; icon-size: {px(1.35)}; }}
    QPushButton:hover {{ border-color: {DIM}; }}
    QPushButton:focus, QLineEdit:focus, QComboBox:focus, QPlainTextEdit:focus {{ border-color: {TEXT}; }}
    QPushButton:pressed, QPushButton:checked {{ background: {LINE}; border-color: {TEXT}; }}
    QDialogButtonBox QPushButton, Form QPushButton {{ padding: {px(0.4)} {px(1.2)}; }}
    QPushButton:disabled {{ color: {FAINT}; }}
    QPushButton:default:enabled {{ background: {TEXT}; color: black; }}
    QPushButton::menu-indicator {{ width: 0; }}
    QComboBox {{ combobox-popup: 0; }}
    QComboBox QAbstractItemView {{ border: 1px solid {FAINT}; }}
    QComboBox QAbstractItemView::item {{ padding: {px(0.25)}; }}
    QComboBox::drop-down {{ border: none; width: {px(1.5)}; }}
    QComboBox::down-arrow {{
        width: 0; height: 0; border-top: {px(0.4)} solid {DIM};
        border-left: {px(0.3)} solid {RAISED}; border-right: {px(0.3)} solid {RAISED}; }}
    QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
    QMenu {{ background: {RAISED}; border: 1px solid {FAINT}; }}
    QMenu::item {{ padding: {px(0.45)} {px(1.2)}; }}
    QMenu::separator {{ height: 1px; background: {FAINT}; margin: {px(0.2)} 0; }}
    QMenu::item:selected {{ background: {LINE}; }}
    QRadioButton {{ font-size: {px(1.15)}; font-weight: bold; padding: {px(0.45)} 0; }}
    QRadioButton::indicator {{ width: 12px; height: 12px; border: 2px solid {DIM}; border-radius: 8px; }}
    QRadioButton::indicator:checked {{ background: {TEXT}; }}
    QSlider::groove:horizontal {{ height: 6px; background: {LINE}; border-radius: 3px; }}
    QSlider::sub-page:horizontal {{ background: {FAINT}; border-radius: 3px; }}
    QSlider::handle:horizontal {{ width: 16px; margin: -5px 0; background: {TEXT}; border-radius: 8px; }}
    QLineEdit:disabled, QComboBox:disabled, QRadioButton:disabled {{ color: {FAINT}; }}
    QCheckBox::indicator:unchecked, QListWidget::indicator:unchecked {{ border: 1px solid {DIM}; }}
    StartDialog Form {{ background: {PANEL}; border: 1px solid {FAINT}; }}
    QListWidget::item:disabled {{ color: {DIM}; }}
    QListWidget {{ border: 1px solid {LINE}; border-radius: {px(0.35)}; padding: {px(0.2)}; }}
    QProgressBar {{ background: {LINE}; border: none; max-height: 6px; }}
    QProgressBar::chunk {{ background: {LINK}; }}
    QTabWidget::pane {{ border: none; border-top: 1px solid {LINE}; }}
    QTabBar {{ font-size: {px(1.2)}; font-weight: bold; }}
    QTabBar::tab {{ color: {DIM}; padding: {px(0.5)} {px(1.2)}; border-bottom: 3px solid transparent; }}
    QTabBar::tab:selected {{ color: {TEXT}; border-color: {TEXT}; }}
    PastTests QHeaderView::section, ColumnsForm QHeaderView::section, QTableCornerButton::section {{
        background: {RAISED}; color: {DIM}; border: none; padding: {px(0.4)} {px(0.25)}; }}
    History::item {{ padding: {px(0.2)} {px(0.5)}; }}
    History QHeaderView::section {{ background: {RAISED}; color: {DIM}; border: none; padding: {px(0.3)} {px(0.6)}; }}
    Stage {{ background: {PANEL}; border: 2px solid {DIM}; border-radius: {px(0.5)}; }}
    Stage > QScrollArea, Stage > QScrollArea > #qt_scrollarea_viewport {{ background: transparent; }}
    SamePatientQuery {{ background: {PANEL}; border: 2px solid {TEXT}; border-radius: {px(0.35)}; }}
    ReaderWarnings {{ background: {PANEL}; border: 1px solid {DIM}; border-radius: {px(0.35)}; }}
    Tile {{ border: 1px solid {LINE}; border-radius: {px(0.5)}; }}
    Tile:hover {{ border-color: {DIM}; }}

    Label[look="dim"] {{ color: {DIM}; }}
    Label[look="strong"] {{ font-weight: bold; }}
    Label[look="large"] {{ font-size: {px(1.2)}; }}
    Label[look="heading"] {{ font-size: {px(1.3)}; font-weight: bold; }}
    Label[look="huge"] {{ font-size: {px(1.7)}; font-weight: bold; }}
    Label[look="due"] {{
        font-size: {px(1.4)}; font-weight: bold; background: {TEXT}; color: black;
        border-radius: {px(0.3)}; padding: 0 {px(0.4)}; }}
    Label[look="problem"] {{
        font-weight: bold; background: {ALARM_FILL["low"]}; color: black;
        border-radius: {px(0.2)}; padding: 0 {px(0.3)}; }}
    Form Label[look="problem"] {{ padding: {px(0.3)}; }}
    """ + "".join(
        f"""Label[look="{origin}"] {{
        font-size: {px(1.3)}; font-weight: bold; background: {colour};
        border-radius: {px(0.3)}; padding: {px(0.15)} {px(0.5)}; }}"""
        for origin, colour in ORIGIN.items()
    )
