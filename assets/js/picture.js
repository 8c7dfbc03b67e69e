// The Picture tab: its pictures at rest, the divider, the row under the pointer, and the part in view.
const Picture = (() => {
  const RETRY_MS = 1500;
  const MOST_TRIES = 3;
  const DIVIDER_STEP = 0.02; // of the width
  const ROW_MARGIN = 3; // pixels
  const BRIGHTNESS = [0.299, 0.587, 0.114]; // of red, green and blue
  /** @type {Table<Pair>} */
  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  /** @type {PictureAtRest} */
  let shown = null;
  /** @type {Table<Raster[]>} */
  const painted = {}; // What a drag last put on each layer's canvas.
  /** @type {Table<HTMLImageElement>} */
  const images = {};
  let divider = 0.5;
  let row = 0.42; // Through the astronaut's eyes.
  let failures = 0;
  let isRowDue = false;
  /** @type {CanvasRenderingContext2D} */
  let reader = null;

  /** @type {(id: string) => HTMLElement} */
  const element = (id) => document.getElementById(id);
  /** @type {(share: number) => number} */
  const clamped = (share) => Math.min(Math.max(share, 0), 1);
  /** @type {(name: string, value: string | number) => void} */
  const setStyle = (name, value) => element("stage").style.setProperty(`--${name}`, `${value}`);

  // Each is made when it is first wanted. The original has no place on the page: only the row reads it.
  /** @type {(name: string) => HTMLImageElement} */
  function imageOf(name) {
    if (!images[name]) {
      images[name] = Object.assign(new Image(), { id: `${name}-image`, alt: "", draggable: false, onerror: () => failed(name), onload: loaded });
      element(name === "whole" ? name : `${name}-graph`)?.prepend(images[name]);
    }
    return images[name];
  }

  function loaded() {
    failures = 0;
    drawRowSoon();
  }

  /** @type {(picture?: PictureAtRest) => void} */
  function show(picture) {
    shown = picture;
    if (!shown) return;
    for (const [name, address] of Object.entries(shown.files)) {
      if (!address) imageOf(name).removeAttribute("src");
      else if (imageOf(name).getAttribute("src") !== address) imageOf(name).src = address;
    }
    setStyle("shape", shown.size[0] / shown.size[1]);
    setStyle("other", `var(--${shown.otherRole})`);
    element("whole").hidden = !shown.files.whole;
    placePart(shown.part);
    drawRowSoon();
  }

  // The page's next answer says why, if the picture is gone, and otherwise asks for it again.
  /** @type {(name: string) => void} */
  function failed(name) {
    imageOf(name).removeAttribute("src");
    if (++failures <= MOST_TRIES * Object.keys(shown?.files ?? {}).length) setTimeout(Session.refresh, RETRY_MS);
    else Notices.show("notice", "The picture could not be loaded.");
  }

  /** @type {(place: number[]) => void} */
  function placePart(place) {
    const [left, top, width, height] = place.map((share) => `${100 * share}%`);
    Object.assign(element("part").style, { left, top, width, height });
  }

  /** @type {(across: number, down: number, continues?: boolean) => void} */
  function movePart(across, down, continues = false) {
    const [, , width, height] = shown.part;
    const [left, top] = [Math.min(clamped(across - width / 2), 1 - width), Math.min(clamped(down - height / 2), 1 - height)];
    shown.part = [left, top, width, height];
    placePart(shown.part);
    Session.change([["part", `${(left + width / 2).toFixed(5)},${(top + height / 2).toFixed(5)}`]], { continues });
  }

  /** @type {(share: number) => void} */
  function moveDivider(share) {
    divider = clamped(share);
    setStyle("divider", `${100 * divider}%`);
    element("divider").setAttribute("aria-valuenow", `${Math.round(100 * divider)}`);
  }

  /** @type {(share: number) => void} */
  function moveRow(share) {
    row = clamped(share);
    setStyle("row", `${100 * row}%`);
    drawRowSoon();
  }

  // The row is read from the very pixels that are on the screen, so it needs no request.
  /** @type {(name: string) => number[]} */
  function brightnessOf(name) {
    const [width, height] = shown.size;
    const image = imageOf(name);
    const isMoving = image.parentElement?.hasAttribute("data-moving");
    if (!isMoving && !(image.complete && image.naturalWidth)) return [];
    reader ??= document.createElement("canvas").getContext("2d", { willReadFrequently: true });
    Object.assign(reader.canvas, { width, height: 1 });
    for (const { picture, opacity = 1 } of isMoving ? painted[name] : [{ picture: image, opacity: 1 }]) {
      reader.globalAlpha = opacity;
      reader.drawImage(picture, 0, -Math.min(Math.floor(row * height), height - 1));
    }
    const { data } = reader.getImageData(0, 0, width, 1);
    return Array.from({ length: width }, (_, x) => BRIGHTNESS.reduce((sum, share, colour) => sum + share * data[4 * x + colour], 0));
  }

  function drawRow() {
    isRowDue = false;
    /** @type {HTMLCanvasElement} */
    const canvas = document.querySelector("#row");
    if (!shown || !canvas.clientWidth) return;
    const [width, height, style] = [canvas.clientWidth, canvas.clientHeight, getComputedStyle(canvas)];
    Object.assign(canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineJoin = "bevel";
    for (const [name, role, lineWidth] of /** @type {const} */ ([["other", "other", 2], ["clean", "clean", 0.8], ["restored", "fractal", 1.8]])) {
      const levels = brightnessOf(name);
      Object.assign(pen, { lineWidth, strokeStyle: style.getPropertyValue(`--${role}`) });
      pen.beginPath();
      levels.forEach((level, x) => pen.lineTo(((x + 0.5) * width) / levels.length, ROW_MARGIN + (1 - level / 255) * (height - 2 * ROW_MARGIN)));
      pen.stroke();
    }
  }

  function drawRowSoon() {
    if (!isRowDue) requestAnimationFrame(drawRow);
    isRowDue = true;
  }

  // Calls `moved` with the pointer's place in an element, as shares of it, from a press until its release.
  /** @type {(target: HTMLElement, moved: (across: number, down: number, continues: boolean) => void) => void} */
  function onDrag(target, moved) {
    target.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      event.stopPropagation();
      target.setPointerCapture(event.pointerId);
      // A finger that comes down may be about to scroll.
      if (event.pointerType !== "touch" || target.id === "whole") moved(...placeIn(target, event), false);
    });
    target.addEventListener("pointermove", (event) => {
      if (target.hasPointerCapture(event.pointerId)) moved(...placeIn(target, event), true);
    });
  }

  /** @type {(target: HTMLElement, event: MouseEvent) => [number, number]} */
  function placeIn(target, { clientX, clientY }) {
    const { left, top, width, height } = target.getBoundingClientRect();
    return [(clientX - left) / width, (clientY - top) / height];
  }

  /** @type {(target: HTMLElement, pressed: (across: number, down: number) => void) => void} */
  function onArrows(target, pressed) {
    target.addEventListener("keydown", (event) => {
      if (!ARROWS[event.key] || event.altKey) return;
      event.preventDefault();
      event.stopPropagation();
      pressed(ARROWS[event.key][0], ARROWS[event.key][1]);
    });
  }

  function start() {
    const frame = element("picture-frame");
    onDrag(frame, moveDivider);
    for (const type of /** @type {const} */ (["pointermove", "click"])) {
      frame.addEventListener(type, (event) => event.target.closest("#whole") || moveRow(placeIn(frame, event)[1]));
    }
    onArrows(element("divider"), (across, down) => {
      moveDivider(divider + across * DIVIDER_STEP);
      moveRow(row + down / shown.size[1]);
    });
    onDrag(element("whole"), movePart);
    onArrows(element("whole"), (across, down) => {
      const [left, top, width, height] = shown.part;
      movePart(left + (width * (1 + across)) / 2, top + (height * (1 + down)) / 2);
    });
    new ResizeObserver(drawRowSoon).observe(frame);
    moveDivider(divider);
    moveRow(row);
  }

  return {
    start,
    show,
    drawRowSoon,
    /** @type {(name: string, rasters: Raster[]) => void} */
    follow(name, rasters) {
      painted[name] = rasters;
      if (name === "restored") drawRow();
    },
    isLoaded: () => Object.keys(shown?.files ?? {}).every((name) => imageOf(name).complete),
  };
})();
