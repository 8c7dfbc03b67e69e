"""One view for each tab: its plots, its words and its sliders for a request."""

from fractaldash.links.schema import PageState
from fractaldash.web.views.compare import CompareView
from fractaldash.web.views.ecg import EcgView
from fractaldash.web.views.explore import ExploreView
from fractaldash.web.views.learn import LearnView
from fractaldash.web.views.picture import PictureView
from fractaldash.web.views.request import Request
from fractaldash.web.views.tab import TabView

TAB_VIEWS: dict[str, type[TabView]] = {
    "explore": ExploreView,
    "ecg": EcgView,
    "picture": PictureView,
    "compare": CompareView,
    "learn": LearnView,
}


def view_class(state: PageState) -> type[TabView]:
    return TAB_VIEWS[state.tab]


def view_for(request: Request) -> TabView:
    if request.state.signal_side:  # A lesson may show the picture too.
        return PictureView(request)
    return view_class(request.state)(request)
