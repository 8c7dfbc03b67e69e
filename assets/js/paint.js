// Paints a frame (see fractaldash/web/plots/frame.py) on the canvases over the graphs.
const Paint = (() => {
  const FONT = "Inter, system-ui, sans-serif";
  /** @type {(plot: string) => HTMLElement} */
  const graphOf = (plot) => document.getElementById(`${plot}-graph`);
  /** @type {Table<Pair>} */
  const sizes = {};
  let frames = 0;

  // Laid over the area inside the axes, from the margins that the server gave Plotly.
  /** @type {(plot: string, margins: Margins, size: Pair) => void} */
  function place(plot, { l, r, t, b }, [outerWidth, outerHeight]) {
    /** @type {HTMLCanvasElement} */
    const canvas = graphOf(plot).querySelector("canvas.live");
    const [width, height] = (sizes[plot] = [Math.max(outerWidth - l - r, 1), Math.max(outerHeight - t - b, 1)]);
    Object.assign(canvas.style, { left: `${l}px`, top: `${t}px`, width: `${width}px`, height: `${height}px` });
    setResolution(canvas, width, height);
  }

  /** @type {(canvas: HTMLCanvasElement, width: number, height: number) => void} */
  function setResolution(canvas, width, height) {
    for (const [side, length] of /** @type {const} */ ([["width", width], ["height", height]])) {
      const pixels = Math.round(length * devicePixelRatio);
      if (canvas[side] !== pixels) canvas[side] = pixels;
    }
  }

  // Without a GPU, a long line is four times quicker as three hairlines side by side than as one thick one.
  /** @type {(pen: CanvasRenderingContext2D, path: Path2D, width: number, long: boolean) => void} */
  function stroke(pen, path, width, long) {
    const hair = 0.99 / pen.getTransform().a;
    if (!long || width < 1.1 * hair || width > 2.1 * hair) {
      pen.lineWidth = width < 1.1 * hair ? hair : width;
      return pen.stroke(path);
    }
    pen.lineWidth = hair;
    const radius = (width - hair) / 2;
    for (const [x, y] of [[-0.87, -0.5], [0.87, -0.5], [0, 1]]) {
      pen.translate(x * radius, y * radius);
      pen.stroke(path);
      pen.translate(-x * radius, -y * radius);
    }
  }

  /** @type {(pen: CanvasRenderingContext2D, style: Curve, zero: number, ...size: Pair) => void} */
  function curve(pen, style, zero, width, height) {
    const xs = style.x;
    const ys = style.onlyBelowZero ? style.y.map((y) => Math.min(y, zero)) : style.y;
    const path = new Path2D();
    let drawing = style.filled;
    if (style.filled) path.moveTo(xs[0] * width, (1 - zero) * height);
    for (let i = 0; i < xs.length; i++) {
      const gap = Number.isNaN(ys[i]);
      if (!gap && drawing) path.lineTo(xs[i] * width, (1 - ys[i]) * height);
      else if (!gap) path.moveTo(xs[i] * width, (1 - ys[i]) * height);
      drawing = style.filled || !gap;
    }
    pen.fillStyle = pen.strokeStyle = style.colour;
    if (style.filled) {
      path.lineTo(xs.at(-1) * width, (1 - zero) * height);
      return pen.fill(path);
    }
    pen.setLineDash(style.dashed ? [6, 4] : []);
    stroke(pen, path, style.width, xs.length > 500);
    if (!style.dots) return;
    pen.beginPath();
    xs.forEach((x, i) => {
      pen.moveTo(x * width, (1 - ys[i]) * height);
      pen.arc(x * width, (1 - ys[i]) * height, style.width + 1, 0, 2 * Math.PI);
    });
    pen.fill();
  }

  /** @type {(pen: CanvasRenderingContext2D, raster: Raster, ...size: Pair) => void} */
  function picture(pen, { picture, place: [left, right, bottom, top], opacity = 1 }, width, height) {
    pen.globalAlpha = opacity;
    pen.imageSmoothingEnabled = (right - left) * pen.canvas.width < picture.width; // Enlarged, it shows its pixels.
    pen.drawImage(picture, left * width, (1 - top) * height, (right - left) * width, (top - bottom) * height);
    pen.globalAlpha = 1;
  }

  /** @type {(name: string, plot: Drawing, moving: string) => void} */
  function draw(name, plot, moving) {
    const graph = graphOf(name);
    /** @type {HTMLCanvasElement} */
    const canvas = graph.querySelector("canvas.live");
    // A canvas with no Plotly graph under it is placed by the style sheet.
    const [width, height] = sizes[name] ?? [canvas.clientWidth, canvas.clientHeight];
    setResolution(canvas, width, height);
    const pen = canvas.getContext("2d");
    pen.setTransform(canvas.width / width, 0, 0, canvas.height / height, 0, 0);
    pen.clearRect(0, 0, width, height);
    pen.lineJoin = "bevel";
    for (const raster of plot.rasters) picture(pen, raster, width, height);
    for (const [left, right, bottom, top, colour] of plot.bands) {
      pen.fillStyle = colour;
      pen.fillRect(left * width, (1 - top) * height, (right - left) * width, (top - bottom) * height);
    }
    for (const style of plot.curves) curve(pen, style, plot.zero, width, height);
    pen.lineWidth = plot.lineScale;
    pen.setLineDash([3, 3]);
    for (const [x0, y0, x1, y1, colour] of plot.rules) {
      pen.strokeStyle = colour;
      pen.beginPath();
      pen.moveTo(x0 * width, (1 - y0) * height);
      pen.lineTo(x1 * width, (1 - y1) * height);
      pen.stroke();
    }
    pen.font = `${plot.typeSize}px ${FONT}`;
    pen.textBaseline = "middle";
    for (const [text, x, y, align, colour, backing] of plot.labels) {
      pen.textAlign = align;
      if (backing) {
        const { actualBoundingBoxLeft: before, width: length } = pen.measureText(text);
        pen.fillStyle = backing;
        pen.fillRect(x * width - before - 2, (1 - y) * height - 0.65 * plot.typeSize, length + 4, 1.3 * plot.typeSize);
      }
      pen.fillStyle = colour;
      pen.fillText(text, x * width, (1 - y) * height);
    }
    if (graph.dataset.moving !== moving) graph.dataset.moving = moving;
    if (plot.rasters.length) Picture.follow(name, plot.rasters);
  }

  /** @type {(frame: Frame) => void} */
  function frame({ plots, moving, stale }) {
    for (const [name, plot] of Object.entries(plots)) draw(name, plot, moving);
    if (stale) graphOf("signal").dataset.moving = "stale";
    frames++;
  }

  function handBack() {
    for (const graph of document.querySelectorAll("[data-moving]")) delete graph.dataset.moving;
    Picture.drawRowSoon();
  }

  return { place, frame, handBack, frames: () => frames };
})();
