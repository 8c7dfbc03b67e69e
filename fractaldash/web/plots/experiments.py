"""The Compare tab's figures."""

import numpy as np

from fractaldash.compare.experiments import Results
from fractaldash.web.plots.figure import HEAT_SCALE, Figure, PlotStyle

LINE_STYLES = {
    "fft": ("fractal", False),
    "fd": ("fractal", True),
    "savgol": ("savgol", False),
    "best-savgol": ("savgol", True),
    "unsharp": ("unsharp", False),
    "deconvolution": ("deconvolution", True),
}
_INPUT_TITLE = "Input SNR (dB)"


def _figure(traces: list[Figure], x_title: str, y_title: str, style: PlotStyle, **more: object) -> Figure:
    axes = {"xaxis": style.axis(x_title), "yaxis": style.axis(y_title), "margin": style.margins("experiment")}
    return {"data": traces, "layout": style.layout() | axes | more}


def _log_ticks(results: Results) -> str | int:
    """1, 2 and 5 over a short range; else whole powers of ten."""
    means = np.concatenate([method.mse_mean for method in results.methods.values()])
    decades = np.log10(means.max() / means.min())
    return "D2" if decades < 2.2 else 1 + int(decades / 6)


def against_input(results: Results, measure: str, style: PlotStyle) -> Figure:
    """Each method's mean "snr" or "mse", inside a band of one standard deviation."""
    x, bands, lines = results.input_snrs, [], []
    for key, method in results.methods.items():
        mean, spread = getattr(method, f"{measure}_mean"), getattr(method, f"{measure}_spread")
        low = mean - spread if measure == "snr" else np.maximum(mean - spread, mean / 10)
        role, dashed = LINE_STYLES[key]
        outline = {
            "x": [*x, *x[::-1]],
            "y": [*(mean + spread), *low[::-1]],
            "mode": "none",
            "hoverinfo": "skip",
        }
        bands.append(outline | {"fill": "toself", "fillcolor": style.palette[role], "opacity": 0.12})
        line = {
            "color": style.palette[role],
            "width": 2 * style.line_scale,
            "dash": "6px,4px" if dashed else "solid",
        }
        curve = {"x": x.tolist(), "y": mean.tolist(), "mode": "lines", "name": method.label}
        lines.append(curve | {"line": line, "hovertemplate": "%{y:.3g}"})
    title = "Output SNR (dB)" if measure == "snr" else "Mean squared error"
    figure = _figure(bands + lines, _INPUT_TITLE, title, style, hovermode="x unified")
    if measure == "mse":
        figure["layout"]["yaxis"] |= {"type": "log", "tickformat": ".1~g", "dtick": _log_ticks(results)}
    return figure


def _optima(results: Results, y: np.ndarray, style: PlotStyle) -> Figure:
    marker = {
        "color": style.palette["surface"],
        "size": 8,
        "line": {"color": style.palette["ink"], "width": 1.5},
    }
    points = {"x": results.best_b.tolist(), "y": y.tolist(), "mode": "markers", "marker": marker}
    return points | {"hovertemplate": "best b = %{x:.3g}<extra></extra>"}


def _b_title(results: Results) -> str:
    return f"b (rings mark the best; now {results.fractal.b:.3g})"


def sweep_map(results: Results, style: PlotStyle) -> Figure:
    heat = {
        "type": "heatmap",
        "x": results.b_values.tolist(),
        "y": results.input_snrs.tolist(),
        "z": results.sweep_snr.tolist(),
        "colorscale": HEAT_SCALE,
        "colorbar": {
            "title": {"text": "Output SNR (dB)", "side": "right"},
            "thickness": 10,
            "outlinewidth": 0,
        },
        "hovertemplate": "b = %{x:.3g}, input %{y} dB: %{z:.1f} dB<extra></extra>",
    }
    figure = _figure(
        [heat, _optima(results, results.input_snrs, style)], _b_title(results), _INPUT_TITLE, style
    )
    half = (results.input_snrs[1] - results.input_snrs[0]) / 2
    figure["layout"]["yaxis"]["range"] = [results.input_snrs[0] - half, results.input_snrs[-1] + half]
    return figure


def sweep_curves(results: Results, style: PlotStyle) -> Figure:
    curves, labels, count = [], [], results.input_snrs.size
    for index, (level, row) in enumerate(zip(results.input_snrs, results.sweep_snr, strict=True)):
        line = {"color": style.palette["fractal"], "width": 1.6 * style.line_scale}
        curve = {"x": results.b_values.tolist(), "y": row.tolist(), "mode": "lines", "line": line}
        hover = f"b = %{{x:.3g}}, input {level:g} dB: %{{y:.1f}} dB<extra></extra>"
        curves.append(curve | {"opacity": 0.3 + 0.7 * index / count, "hovertemplate": hover})
        if index in (0, count - 1):
            place = {"x": results.best_b[index], "y": row.max(), "yshift": 14 if index else -16}
            labels.append(place | {"text": f"input {level:g} dB", "showarrow": False})
    traces = [*curves, _optima(results, results.sweep_snr.max(1), style)]
    return _figure(
        traces, _b_title(results), "Output SNR (dB)", style, annotations=labels, hovermode="closest"
    )
