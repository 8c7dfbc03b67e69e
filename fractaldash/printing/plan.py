"""What the user chooses of a sheet, and which seconds and rows then go on which page."""

from collections.abc import Sequence
from dataclasses import dataclass

from fractaldash.printing.geometry import Paper, lay_out

MOST_PAGES = 10
PAGE_SIZES = {"A4": (297.0, 210.0), "Letter": (279.4, 215.9)}
TALLEST_PAPER = 165.0
# Without a rate, samples are spaced as at this one, and no time is printed.
STAND_IN_RATE = 250.0


@dataclass(frozen=True)
class SheetOptions:
    """How a sheet is laid out.

    Parameters
    ----------
    layout : {"3x4", "6x2", "stacked"}, optional
        By default twelve leads are 3x4 with a rhythm strip. Other channels are stacked, and one runs in rows.
    speed : {25, 50}
        Millimetres a second.
    gain : {5, 10, 20}
        Millimetres a millivolt.
    size : {"A4", "Letter"}
    pages : int
        The most pages, up to 10. Where the channels need more pages to be shown once, they get them.
    rhythm : int, optional
        The channel in the rhythm strip of "3x4". By default it is lead II.
    """

    layout: str | None = None
    speed: float = 25
    gain: float = 10
    size: str = "A4"
    pages: int = MOST_PAGES
    rhythm: int | None = None

    def __post_init__(self) -> None:
        lay_out([""], self.layout, self.speed, self.gain)
        if self.size not in PAGE_SIZES:
            raise ValueError(f"size is {self.size!r}; choose from {', '.join(PAGE_SIZES)}.")
        if self.pages not in range(1, MOST_PAGES + 1):
            raise ValueError(f"pages is {self.pages!r}; choose from 1 to {MOST_PAGES}.")


def papers_for(names: Sequence[str], options: SheetOptions) -> list[Paper]:
    """The pages that show every channel once. The next stretch of time repeats them."""
    if options.rhythm is not None and options.rhythm not in range(len(names)):
        raise ValueError(f"rhythm is {options.rhythm!r}; choose a channel from 0 to {len(names) - 1}.")
    paper = lay_out(
        names, options.layout, options.speed, options.gain, height=TALLEST_PAPER, rhythm=options.rhythm
    )
    return paper.split(TALLEST_PAPER)


def sheet_seconds(
    names: Sequence[str], options: SheetOptions | None = None, *, has_rate: bool = True
) -> float:
    """How much of a recording a sheet can hold, so that only that much need be filtered.

    Parameters
    ----------
    names : sequence of str
        The channels' names.
    options : SheetOptions, optional
    has_rate : bool
        Without a rate, the answer is a number of samples.

    Returns
    -------
    float

    Examples
    --------
    >>> sheet_seconds(["II"]), sheet_seconds(["I", "II", "III"], SheetOptions(speed=50, pages=1))
    (600.0, 10.0)
    """
    options = options or SheetOptions()
    papers = papers_for(names, options)
    return max(1, options.pages // len(papers)) * papers[0].seconds * (1 if has_rate else STAND_IN_RATE)
