"""The standard report: the forecast first, then the evidence for it."""

from volpipe.report.document import Block, Bullets, Heading
from volpipe.report.parts import data, forecasts, models, outlook
from volpipe.report.results import Results


def standard(results: Results) -> list[Block]:
    names = results.config.models
    notes = [notice.text for notice in results.notices if not notice.doubt]
    sections: dict[str, list[Block | None]] = {
        "Data": [
            data.cleaning_table(results),
            data.dropped_days_table(results),
            data.rv_figure(results),
            data.summary_table(results),
        ],
        "Models": [table(results, name) for name in names for table in (models.ranking_table, models.estimates_table)],
        "Forecasts": [
            forecasts.forecast_figure(results),
            forecasts.scores_table(results, "day"),
            forecasts.scores_table(results, "mean"),
        ],
        "Notes": [Bullets("", notes) if notes else None],
    }
    blocks = [*outlook.opening(results), outlook.outlook_table(results)]
    for title, section in sections.items():
        if present := [block for block in section if block is not None]:
            blocks += [Heading(title), *present]
    return blocks
