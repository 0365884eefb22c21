"""The files that `analyze` writes: one page and its tables."""

from collections.abc import Sequence
from pathlib import Path

from gaitctl.analysis import results
from gaitctl.analysis.report import battery, changes, fitting, groups, overview, recording
from gaitctl.analysis.report.parts import note
from gaitctl.analysis.study import Study
from gaitctl.base.files import refuse_to_overwrite
from gaitctl.config.saved_groups import save_groups
from gaitctl.report.page import Html, counted, join, tag, write_page
from gaitctl.report.tables import write_table

PAGE, GROUPS = "report.html", "groups.json"
_MAX_IN_DETAIL, _MAX_NAMES = 200, 3


def refuse_clashes(study: Study, folder: Path, inputs: Sequence[Path]) -> None:
    for name in (PAGE, *results.tables(study)):
        refuse_to_overwrite(folder / name, inputs)


def write_report(study: Study, folder: Path) -> list[str]:
    """Returns the names of the files. Tables of an earlier report there that no longer apply are removed."""
    tables = results.tables(study)
    files = [name for name, table in tables.items() if table]
    earlier = _linked_from(folder / PAGE, list(tables))
    for name in files:
        write_table(folder / name, tables[name])
    if study.grouping and study.grouping.silhouettes:
        save_groups(folder / GROUPS, study.grouping.saved)
        files.append(GROUPS)
    alone = len(study.names) == 1
    subject = study.names[0] if alone else counted(len(study.walks), "recording")
    if 0 < len(wearers := list(dict.fromkeys(name for w in study.walks for name in w.wearers))) <= _MAX_NAMES:
        subject = f"{' and '.join(wearers)}, {subject}"
    sections = [
        ("At a glance", fitting.at_a_glance(study.periods)),
        ("Before and after", changes.section(study)),
        ("Each stride", fitting.each_stride(study.periods)),
        ("Battery", battery.section(study)),
        *overview.sections(study),
        ("Groups", groups.section(study)),
        *(recording.sections(study.walks[0]) if alone else [("Each recording", _details(study))]),
        ("Method", join(fitting.method(study.periods), overview.METHOD)),
    ]
    write_page(folder / PAGE, f"Gait report: {subject}", overview.opening(study, files), sections)
    for name in set(earlier) - set(files):
        (folder / name).unlink(missing_ok=True)
    return [PAGE, *files]


def _linked_from(page: Path, names: list[str]) -> list[str]:
    try:
        markup = page.read_text(encoding="utf-8", errors="replace") if page.is_file() else ""
    except OSError:
        return []
    return [name for name in names if overview.link(name) in markup]


def _details(study: Study) -> Html:
    shown = []
    for walk in study.walks[:_MAX_IN_DETAIL]:
        parts = [(heading, body) for heading, content in recording.sections(walk) if (body := join(content))]
        shown.append(
            tag("details", tag("summary", walk.name), ((tag("h3", h), body) for h, body in parts), "\n")
        )
    if len(study.walks) > _MAX_IN_DETAIL:
        shown.append(note(f"Only the first {_MAX_IN_DETAIL} are drawn here. The tables hold them all."))
    return join(shown)
