"""Colours by role, for the plots and the style sheet. A method's key is a role too."""

from fractaldash.pipeline.methods import METHODS

Palette = dict[str, str]

_ROLES: dict[str, Palette] = {
    "light": {
        "surface": "#ffffff",
        "ink": "#1b2430",
        "muted": "#566273",
        "grid": "#edf0f4",
        "input": "#a9b2bf",
        "clean": "#1b2430",
        "original": "#1b2430",
        "cleaned": METHODS["adaptive"].colours[0],
        "beat": "#7a3fc4",
        "exploded": "rgba(11,99,197,0.28)",
        "restored": "rgba(130,185,250,0.6)",
        "pinned": "rgba(11,99,197,0.4)",
        "pinned-savgol": "rgba(217,115,13,0.4)",
        "amplified": "rgba(240,190,30,0.2)",
        "amplified-ink": "#7a5800",
        "damped": "rgba(90,125,190,0.08)",
        "spectrum": "rgba(110,122,140,0.14)",
        "negative": "rgba(200,50,130,0.45)",
        "negative-ink": "#a82468",
        "adaptive-fill": "rgba(0,135,95,0.25)",
        "marked": "rgba(235,175,20,0.25)",
        "marked-bold": "rgba(225,160,0,0.6)",
        "paper": "#f6d9dc",
        "paper-bold": "#edb4ba",
    },
    "dark": {
        "surface": "#171d26",
        "ink": "#e7ebf1",
        "muted": "#a3aebd",
        "grid": "#232b37",
        "input": "#566173",
        "clean": "#e7ebf1",
        "original": "#e7ebf1",
        "cleaned": METHODS["adaptive"].colours[1],
        "beat": "#c39bff",
        "exploded": "rgba(92,176,255,0.28)",
        "restored": "rgba(50,110,180,0.55)",
        "pinned": "rgba(92,176,255,0.45)",
        "pinned-savgol": "rgba(245,161,66,0.45)",
        "amplified": "rgba(245,200,60,0.17)",
        "amplified-ink": "#f0cd62",
        "damped": "rgba(110,150,220,0.08)",
        "spectrum": "rgba(160,172,190,0.13)",
        "negative": "rgba(245,110,180,0.55)",
        "negative-ink": "#f590c4",
        "adaptive-fill": "rgba(53,208,160,0.25)",
        "marked": "rgba(245,200,60,0.2)",
        "marked-bold": "rgba(245,200,60,0.55)",
        "paper": "#3a262d",
        "paper-bold": "#5a323c",
    },
}
PALETTES = {
    theme: roles | {key: method.colours[theme == "dark"] for key, method in METHODS.items()}
    for theme, roles in _ROLES.items()
}

# From low to high, for a heat map.
HEAT_COLOURS = ((20, 30, 80), (40, 110, 170), (120, 190, 200), (250, 225, 130), (255, 252, 235))


def style_variables() -> str:
    """The same colours as CSS variables."""
    return "".join(
        f'[data-bs-theme="{theme}"]{{{"".join(f"--{role}:{colour};" for role, colour in palette.items())}}}'
        for theme, palette in PALETTES.items()
    )
