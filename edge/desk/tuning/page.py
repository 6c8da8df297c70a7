"""The report on a tool's test cuts."""

from edge.desk import report
from edge.desk.tuning import words
from edge.desk.tuning.figure import study_png
from edge.desk.tuning.study import Study

_HOW_TO_READ = (
    "A cut under the line is likely stable, and one over it likely chatters. "
    "All this holds for one tool, stick-out, material, width and direction."
)


def render_page(study: Study) -> str:
    headings, rows = words.cut_rows(study)
    parts = [
        report.facts(words.findings(study)),
        "<main>",
        report.warnings(words.cautions(study)),
        f"<h2>What to do</h2><p>{report.prose(words.what_next(study))}</p>",
        f'<h2>The lobes</h2><p class="note">{_HOW_TO_READ}</p>',
        report.image(study_png(study), "The depth at which chatter begins, at each speed"),
        f"<h2>The cuts</h2>{report.table(headings, rows)}" if rows else "",
        "</main>",
    ]
    tone = "idle" if study.answer.next or not study.answer.best else "stable"
    return report.page(words.headline(study), study.name, tone, "\n".join(parts))
