// The graphs at rest: their sizes, clicks and zooms on them, and their pictures.
const Plots = (() => {
  const graphs = () => [...document.querySelectorAll(".live-graph")];
  const plotly = (plot) => document.querySelector(`#${plot}-graph .js-plotly-plot`);
  const nameOf = (graph) => graph.id.replace("-graph", "");
  const measured = {};
  let resizeTimer = 0;

  // A hidden graph keeps its last size, which is the best guess for when it returns.
  function measure() {
    let changed = false;
    for (const graph of graphs()) {
      const size = [graph.clientWidth, graph.clientHeight];
      if (!size[0] || `${measured[nameOf(graph)]}` === `${size}`) continue;
      measured[nameOf(graph)] = size;
      changed = true;
    }
    return changed;
  }

  function placeCanvases() {
    for (const [plot, { margins }] of Object.entries(Session.page()?.plots ?? {})) {
      if (measured[plot]) Paint.place(plot, margins, measured[plot]);
    }
  }

  function resized() {
    if (!measure()) return;
    placeCanvases();
    for (const graph of graphs()) {
      if (graph.clientWidth && plotly(nameOf(graph))?.layout) Plotly.Plots.resize(plotly(nameOf(graph)));
    }
    clearTimeout(resizeTimer);
    document.body.dataset.state = "moving";
    resizeTimer = setTimeout(() => ((resizeTimer = 0), Session.refresh()), 120);
  }

  function clickedAt(graph, clientX) {
    const { plots, settings } = Session.page();
    const plot = nameOf(graph);
    const box = graph.querySelector("canvas.live").getBoundingClientRect();
    const [[left, right]] = plots[plot].axes;
    const x = left + ((clientX - box.left) / box.width) * (right - left);
    if (x <= left || x > right) return;
    if (plot === "multiplier") Session.change([["probe", x.toPrecision(3)]]);
    else if (plot === "signal" && settings.calipers) Session.change([["caliper", `${x}`]]);
  }

  function start() {
    measure();
    const observer = new ResizeObserver(resized);
    graphs().forEach((graph) => observer.observe(graph));
    // Plotly's own click needs a data point nearby, and covers the page between press and release.
    let pressed = null;
    document.addEventListener("pointerdown", (event) => {
      pressed = event.button ? null : { graph: event.target.closest(".live-graph"), x: event.clientX, y: event.clientY };
    });
    document.addEventListener("pointerup", ({ clientX, clientY }) => {
      if (pressed?.graph && Session.page() && Math.hypot(clientX - pressed.x, clientY - pressed.y) < 5) {
        clickedAt(pressed.graph, clientX);
      }
      pressed = null;
    });
  }

  function zoomed(layout) {
    if (layout?.["xaxis.autorange"]) Session.change([["zoom", "home"]]);
    else if (layout && "xaxis.range[0]" in layout) {
      Session.change([["zoom", `${layout["xaxis.range[0]"]},${layout["xaxis.range[1]"]}`]]);
    }
  }

  // The page's legend is not part of the figure, so the picture gets one of its own.
  function picture(plot, format) {
    const { data, layout } = plotly(plot);
    const legend = { orientation: "h", y: 1.02, yanchor: "bottom" };
    const figure = { data, layout: { ...layout, showlegend: true, legend, margin: { ...layout.margin, t: 40 } } };
    return Plotly.toImage(figure, { format, width: plot === "signal" ? 1200 : 720, height: 420, scale: format === "png" ? 2 : 1 });
  }

  // Plotly follows a change of size about 100 ms late.
  function shows(plot, serial) {
    if (plotly(plot)?.layout?.meta !== serial) return false;
    const { clientWidth, clientHeight } = plotly(plot).closest(".live-graph");
    const { width, height } = plotly(plot).querySelector(".main-svg").getBoundingClientRect();
    return !clientWidth || Math.hypot(width - clientWidth, height - clientHeight) < 3;
  }

  return {
    start,
    zoomed,
    picture,
    placeCanvases,
    sizes: () => ({ ...measured }),
    resizing: () => !!resizeTimer,
    drawn: (plots, serial) => plots.every((plot) => shows(plot, serial)),
  };
})();
