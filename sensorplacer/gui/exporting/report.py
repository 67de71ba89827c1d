"""The PDF report: what the layout achieves first, then the drawing, the tables and the settings."""

import html
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import partial

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt, QUrl
from PySide6.QtGui import QFont, QPageLayout, QPageSize, QPainter, QPdfWriter, QTextDocument

from sensorplacer import __version__
from sensorplacer.diagnosis.findings import Diagnosis
from sensorplacer.diagnosis.power import detection_limits
from sensorplacer.diagnosis.wording import group_in_words, verdict_in_words
from sensorplacer.errors import InputError
from sensorplacer.formats.files import PathLike, write_bytes
from sensorplacer.gui.design.panes.source_pane import explanation, precision_table
from sensorplacer.gui.diagnose.marks import legend, paint_diagnosis
from sensorplacer.gui.diagnose.sources import estimates_table
from sensorplacer.gui.exporting.pictures import layout_painter, picture_size, render_picture
from sensorplacer.gui.render import glossary
from sensorplacer.gui.render.theme import LIGHT
from sensorplacer.gui.render.units import MILLIMETRES, LengthUnit
from sensorplacer.gui.widgets.table import Column
from sensorplacer.layout.bound import upper_bound
from sensorplacer.model import wording
from sensorplacer.model.diagnosability import SPREAD_PARTS, assess_diagnosability
from sensorplacer.model.evaluation import evaluate
from sensorplacer.project.items import Project

_DPI, _FOOTER = 96, 26
_STYLE = f"""
body {{ color: {LIGHT.ink}; }}
h2 {{ color: {LIGHT.locator}; margin-top: 16px; margin-bottom: 4px; }}
td, th {{ padding-left: 7px; padding-right: 7px; }}
th {{ background-color: {LIGHT.panel}; }}
.note {{ color: {LIGHT.muted}; font-size: 10px; }}
.lead {{ font-size: 15px; font-weight: 600; }}
.warning {{ color: {LIGHT.error}; }}
"""


def _text(text: str, style: str = "") -> str:
    return "".join(f'<p class="{style}">{html.escape(line)}</p>' for line in text.splitlines() if line)


def _heading(text: str, *, new_page: bool = False) -> str:
    return f'<h2 style="page-break-before: {"always" if new_page else "auto"}">{text}</h2>'


def _table(columns: Sequence[Column], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str], shaded: bool = False) -> str:
        sides = ("right" if column.numeric else "left" for column in columns)
        body = "".join(
            f'<{tag} align="{s}">{html.escape(c)}</{tag}>' for s, c in zip(sides, cells, strict=True)
        )
        return f'<tr bgcolor="{LIGHT.window if shaded else LIGHT.paper}">{body}</tr>'

    head = line("th", [column.title for column in columns]).replace("\n", "<br>")
    body = "".join(line("td", cells, n % 2 == 1) for n, cells in enumerate(rows))
    return f'<table width="100%" cellspacing="0" cellpadding="3"><thead>{head}</thead>{body}</table>'


def _layout_sections(project: Project, unit: LengthUnit, picture: str) -> Iterator[str]:
    scores, found = evaluate(project), assess_diagnosability(project)
    bound = upper_bound(project, len(project.sensors), keep_locked=False)
    yield f"<h1>{html.escape(project.name)}</h1>"
    yield _text(f"Sensor layout report, {date.today():%Y-%m-%d}", "note")
    yield _text(wording.headline(found, unit.brief), "lead")
    watching = f"{len(project.sensors)} sensors watch {len(scores.sources)} variation sources."
    yield _text(f"{watching} {wording.bound_in_words(scores.s_m, bound)}")
    if project.sensors_outdated:
        yield _text("Out of date: the project has changed since these sensors were placed.", "warning")
    yield _text("\n".join(scores.violations + scores.warnings), "warning")
    yield picture.format("layout")
    yield _heading("Sensitivities")
    figures = [
        ("S_m", f"{scores.s_m:.5g}", glossary.S_M),
        ("Bound", f"{bound:.5g}", glossary.BOUND),
        ("S_v", f"{scores.s_v:.5g}", glossary.S_V),
        ("Rank", f"{scores.rank}\N{NO-BREAK SPACE}of\N{NO-BREAK SPACE}{len(scores.sources)}", glossary.RANK),
    ]
    yield _table([Column("Figure"), Column("Value"), Column("Meaning")], figures)
    yield _text(explanation(found))
    yield _heading("Sensors", new_page=True)
    position = [Column(f"{axis} ({unit.name})", numeric=True) for axis in "xz"]
    yield _table(
        [
            Column("Sensor"),
            Column("Station"),
            Column("Panel"),
            *position,
            Column("Notes"),
            Column("Losing it costs"),
        ],
        [
            [
                s.name,
                s.station,
                s.panel,
                *map(unit.number, s.at),
                wording.sensor_notes(s),
                wording.loss_in_words(loss),
            ]
            for s, loss in zip(project.sensors, found.losses, strict=True)
        ],
    )
    yield _heading("Precision for each locator")
    columns, rows = precision_table(found, unit)
    columns += [
        Column(f"Smallest {what}\nfound ({unit.name})", numeric=True) for what in ("shift", "rise in spread")
    ]
    limits = detection_limits(project, SPREAD_PARTS)
    yield _table(
        columns,
        [[*r, unit.estimate(x.shift), unit.estimate(x.rise)] for r, x in zip(rows, limits, strict=True)],
    )
    power = f"The last two columns are found with 95 % power from {SPREAD_PARTS} parts."
    yield _text(f"{glossary.SOURCE} ± is one standard deviation. {power}", "note")


def _settings_sections(project: Project, unit: LengthUnit) -> Iterator[str]:
    def length(value: float) -> str:
        return f"{unit.number(value)} {unit.name}"

    yield _heading("Process and settings", new_page=True)
    at = {p.name: f"{p.name} ({', '.join(map(unit.number, p.at))})" for p in project.locators}
    yield _table(
        [
            Column(title)
            for title in ("Station", "Panels", f"Four-way ({unit.name})", f"Two-way ({unit.name})", "Slot")
        ],
        [
            [
                station.name + ", measured" * station.measured,
                ", ".join(f.panels) + " (not monitored)" * (not f.monitored),
                at[f.four_way],
                at[f.two_way],
                f.slot if isinstance(f.slot, str) else f"{f.slot:g}°",
            ]
            for station in project.stations
            for f in station.fixtures
        ],
    )
    settings, search = project.settings, project.search
    criterion = glossary.CRITERIA[search.criterion]
    method = f"{glossary.ALGORITHMS[search.algorithm]}; criterion: {criterion}; seed {search.seed}"
    rows = [
        ("Grid", length(settings.grid) + ", edges only" * settings.edges_only),
        ("Spacing", length(settings.spacing)),
        ("Edge margin", length(settings.edge_margin)),
        ("Keep-outs", ", ".join(zone.name for zone in project.keep_outs) or "none"),
        ("Sensor noise σ", length(settings.sensor_sigma)),
        *(
            (
                f"Sensor type {t.name}",
                f"σx {length(t.sigma_x)}, σz {length(t.sigma_z)}, correlation {t.correlation:g}",
            )
            for t in project.sensor_types
        ),
        ("Spread of a healthy locator σ", length(settings.locator_sigma)),
        (
            "Search",
            method if project.sensors_optimized else "none: the sensors were placed, imported or loaded",
        ),
        *([("Target S_m", f"{search.target:g}")] if search.target else []),
    ]
    yield "<p></p>" + _table([Column("Setting"), Column("Value")], rows)
    yield _text(
        "Panels are taken as rigid, and as moving in one plane. Method: Liu, Ding and Chen (2005).", "note"
    )


def _diagnosis_sections(diagnosis: Diagnosis, unit: LengthUnit, picture: str) -> Iterator[str]:
    yield _heading("Diagnosis", new_page=True)
    yield _text(verdict_in_words(diagnosis, unit.brief), "lead")
    yield _text("\n".join(diagnosis.warnings), "warning")
    yield picture.format("diagnosis")
    yield _text("Parts {} to {}. ".format(*diagnosis.part_range) + legend(diagnosis), "note")
    yield _table(*estimates_table(diagnosis, unit))
    yield _text("\n".join(group_in_words(group, unit.brief) for group in diagnosis.groups))


def export_report(
    project: Project, path: PathLike, unit: LengthUnit = MILLIMETRES, diagnosis: Diagnosis | None = None
) -> None:
    if not project.sensors:
        raise InputError("The project has no sensors to report on. Optimise it first.")
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(_DPI)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(18, 16, 18, 12), QPageLayout.Unit.Millimeter)
    writer.setTitle(project.name)
    writer.setCreator(f"SensorPlacer {__version__}")
    page = QSizeF(writer.width(), writer.height() - _FOOTER)
    size = picture_size(project).toSizeF().scaled(page - QSizeF(2, 0), Qt.AspectRatioMode.KeepAspectRatio)
    picture = f'<p><img src="{{}}" width="{size.width():.0f}" height="{size.height():.0f}"></p>'
    sections, images = (
        list(_layout_sections(project, unit, picture)),
        {"layout": render_picture(project, layout_painter(project))},
    )
    if diagnosis:
        sections += _diagnosis_sections(diagnosis, unit, picture)
        marks = partial(paint_diagnosis, project=project, diagnosis=diagnosis, theme=LIGHT, length=unit.brief)
        images["diagnosis"] = render_picture(project, marks)
    sections += _settings_sections(project, unit)
    document, font = QTextDocument(), QFont()
    font.setPixelSize(11)
    document.setDefaultFont(font)
    document.setDefaultStyleSheet(_STYLE)
    document.setDocumentMargin(0)
    document.setUseDesignMetrics(True)
    document.documentLayout().setPaintDevice(writer)
    document.setPageSize(page)
    for name, image in images.items():
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
    document.setHtml(f"<body>{''.join(sections)}</body>")
    _print(document, writer)
    write_bytes(path, bytes(buffer.data().data()))


def _print(document: QTextDocument, writer: QPdfWriter) -> None:
    page, pages = document.pageSize(), document.pageCount()
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for number in range(pages):
            if number:
                writer.newPage()
            painter.save()
            painter.translate(0, -number * page.height())
            document.drawContents(painter, QRectF(0, number * page.height(), page.width(), page.height()))
            painter.restore()
            painter.setFont(document.defaultFont())
            painter.setPen(LIGHT.muted)
            footer, flag = QRectF(0, page.height(), page.width(), _FOOTER), Qt.AlignmentFlag
            painter.drawText(footer, flag.AlignBottom | flag.AlignLeft, writer.creator())
            painter.drawText(footer, flag.AlignBottom | flag.AlignRight, f"Page {number + 1} of {pages}")
