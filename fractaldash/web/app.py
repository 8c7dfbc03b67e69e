"""Builds the Dash app from its parts."""

from pathlib import Path

from dash import Dash

from fractaldash.lessons import Lesson, load_lessons
from fractaldash.web.callbacks import (
    compare,
    dialogs,
    ecg,
    explore,
    header,
    learn,
    page,
    picture,
    recording,
    routes,
    sidebar,
)
from fractaldash.web.layout.page import layout
from fractaldash.web.plots.palette import style_variables
from fractaldash.web.results import leads, prepared
from fractaldash.web.results.picture import forget as forget_picture
from fractaldash.web.server.middleware import harden
from fractaldash.web.settings import Settings
from fractaldash.web.state.sources import Library
from fractaldash.web.uploads.service import Uploads

_INDEX = """<!DOCTYPE html>
<html lang="en" data-bs-theme="light">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}<style>COLOURS</style></head>
<body>{%app_entry%}<noscript>fractaldash needs JavaScript.</noscript>{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def _assets_folder() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "assets" if (package / "assets").is_dir() else package.parent / "assets"


def create_app(settings: Settings | None = None, lessons: dict[str, Lesson] | None = None) -> Dash:
    settings = settings or Settings.from_environment()
    lessons = lessons or load_lessons(settings.lessons_folder)
    app = Dash(
        __name__,
        title="fractaldash",
        update_title=None,
        url_base_pathname=settings.prefix,
        assets_folder=str(_assets_folder()),
        # Named apart, so that it comes before our own style sheets.
        external_stylesheets=[f"{settings.prefix}assets/vendor/bootstrap.min.css?m=5.3.8"],
        assets_ignore="bootstrap",
        add_log_handler=False,
        shared_storage=None,
    )
    app.index_string = _INDEX.replace("COLOURS", style_variables()).replace(
        "ICON", app.get_asset_url("icon.svg")
    )
    app.renderer = "new DashRenderer({callback_resolved: Session.resolved});"
    app.layout = layout(settings)
    library = Library(Uploads(settings), lessons)
    library.uploads.register(app.server)
    library.uploads.on_gone(prepared.forget)
    library.uploads.on_gone(leads.forget)
    library.uploads.on_gone(forget_picture)
    routes.register(app.server, settings.prefix, library)
    for part in (page, header, sidebar, explore, ecg, picture, recording, compare, learn, dialogs):
        part.register(app, library)
    harden(app, settings)
    return app
