// The graphs at rest: their sizes, clicks and zooms on them, and their pictures.
const Plots = (() => {
  const graphs = () => [...document.querySelectorAll(".live-graph")];
  /** @type {(plot: string) => PlotlyGraph} */
  const plotly = (plot) => document.querySelector(`#${plot}-graph .js-plotly-plot`);
  /** @type {(graph: Element) => string} */
  const nameOf = (graph) => graph.id.replace("-graph", "");
  /** @type {Table<Pair>} */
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
    for (const [plot, { margins, size }] of Object.entries(Session.page()?.plots ?? {})) {
      if (size ?? measured[plot]) Paint.place(plot, margins, size ?? measured[plot]);
    }
  }

  function resized() {
    if (matchMedia("print").matches || !measure()) return;
    placeCanvases();
    for (const graph of graphs()) {
      if (graph.clientWidth && plotly(nameOf(graph))?.layout) Plotly.Plots.resize(plotly(nameOf(graph)));
    }
    clearTimeout(resizeTimer);
    document.body.dataset.state = "moving";
    resizeTimer = setTimeout(() => ((resizeTimer = 0), Session.refresh()), 120);
  }

  /** @type {(graph: Element, clientX: number, clientY: number) => void} */
  function clickedAt(graph, clientX, clientY) {
    const { plots, settings } = Session.page();
    const plot = nameOf(graph);
    const box = graph.querySelector("canvas.live").getBoundingClientRect();
    const at = [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
    if (!plots[plot] || at.some((fraction) => fraction < 0 || fraction > 1)) return;
    if (plot === "paper") return Session.change([["paper-click", at.map((fraction) => fraction.toFixed(5)).join()]]);
    const [[left, right]] = plots[plot].axes;
    const x = left + at[0] * (right - left);
    if (plot === "multiplier") Session.change([["probe", x.toPrecision(3)]]);
    else if (plot === "signal" && settings.calipers) Session.change([["caliper", `${x}`]]);
  }

  // A swipe scrolls the paper, and turns the page if the paper was already at its end.
  /** @type {(paper: HTMLElement) => void} */
  function watchSwipes(paper) {
    /** @type {{ x: number, y: number, atEnd: Table<boolean> }} */
    let from = null;
    paper.addEventListener("touchstart", ({ touches }) => {
      const atEnd = { previous: paper.scrollLeft < 2, next: paper.scrollLeft > paper.scrollWidth - paper.clientWidth - 2 };
      from = touches.length === 1 ? { x: touches[0].clientX, y: touches[0].clientY, atEnd } : null;
    }, { passive: true });
    paper.addEventListener("touchend", ({ changedTouches: [{ clientX, clientY }] }) => {
      const way = from && (clientX < from.x ? "next" : "previous");
      if (!from?.atEnd[way] || Math.abs(clientX - from.x) < 50 + Math.abs(clientY - from.y)) return;
      Session.change([["page", way]]);
      paper.scrollLeft = way === "next" ? 0 : paper.scrollWidth;
    });
  }

  // Scrolls the paper, if need be, to the corner of what is pointed at.
  /** @type {(corner: Pair) => void} */
  function reveal([x, y]) {
    const ROOM = 80; // pixels
    const paper = document.getElementById("paper-graph");
    if (x < paper.scrollLeft || x + ROOM > paper.scrollLeft + paper.clientWidth) paper.scrollLeft = x - ROOM;
    if (y < paper.scrollTop || y + ROOM > paper.scrollTop + paper.clientHeight) paper.scrollTop = y - ROOM;
    paper.scrollIntoView({ block: "nearest" });
  }

  function start() {
    watchSwipes(document.getElementById("paper-graph"));
    document.getElementById("signal-setting").addEventListener("change", () => document.querySelector("main").scrollTo(0, 0));
    // For print.css. A landscape sheet has room for 990 by 700 pixels.
    addEventListener("beforeprint", () => {
      const [width, height] = [innerWidth, innerHeight];
      const sizes = { width: `${width}px`, height: `${height}px`, zoom: Math.min(990 / width, 700 / height) };
      for (const [name, value] of Object.entries(sizes)) document.body.style.setProperty(`--printed-${name}`, `${value}`);
    });
    measure();
    const observer = new ResizeObserver(resized);
    graphs().forEach((graph) => observer.observe(graph));
    // Plotly's own click needs a data point nearby, and covers the page between press and release.
    /** @type {{ graph: Element, x: number, y: number }} */
    let pressed = null;
    document.addEventListener("pointerdown", (event) => {
      pressed = event.button || event.target.matches(".live-graph") ? null : { graph: event.target.closest(".live-graph"), x: event.clientX, y: event.clientY };
    });
    document.addEventListener("pointerup", ({ clientX, clientY }) => {
      if (pressed?.graph && Session.page() && Math.hypot(clientX - pressed.x, clientY - pressed.y) < 5) {
        clickedAt(pressed.graph, clientX, clientY);
      }
      pressed = null;
    });
  }

  /** @type {(layout?: Table<unknown>) => void} */
  function zoomed(layout) {
    if (layout?.["xaxis.autorange"]) Session.change([["zoom", "home"]]);
    else if (layout && "xaxis.range[0]" in layout) {
      Session.change([["zoom", `${layout["xaxis.range[0]"]},${layout["xaxis.range[1]"]}`]]);
    }
  }

  // The page's legend and headings are not part of the figure, so the picture gets its own.
  /** @type {(caption: string, plot?: string, format?: string) => Promise<string>} */
  function picture(caption, plot, format) {
    const { data, layout } = plotly(plot);
    const above = 16 * caption.split("<br>").length + 46;
    const title = { text: caption, font: { size: 12 }, xref: "paper", x: 0, y: 1, yanchor: "top", pad: { t: 22 } };
    const legend = { orientation: "h", y: 1.01, yanchor: "bottom" };
    const figure = { data, layout: { ...layout, title, showlegend: true, legend, margin: { ...layout.margin, t: above } } };
    return Plotly.toImage(figure, { format, width: plot === "signal" ? 1200 : 720, height: 380 + above, scale: format === "png" ? 2 : 1 });
  }

  // Plotly follows a change of size about 100 ms late.
  /** @type {(plot: string, serial: number) => boolean} */
  function shows(plot, serial) {
    if (plotly(plot)?.layout?.meta !== serial) return false;
    const { clientWidth, clientHeight } = plotly(plot).closest(".figure");
    const { width, height } = plotly(plot).querySelector(".main-svg").getBoundingClientRect();
    return !clientWidth || Math.hypot(width - clientWidth, height - clientHeight) < 3;
  }

  return {
    start,
    zoomed,
    reveal,
    picture,
    placeCanvases,
    sizes: () => ({ ...measured }),
    resizing: () => !!resizeTimer,
    /** @type {(plots: string[], serial: number) => boolean} */
    drawn: (plots, serial) => plots.every((plot) => shows(plot, serial)),
  };
})();
