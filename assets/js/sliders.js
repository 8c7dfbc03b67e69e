// A slider is previewed while it is held. When it is let go, its value goes to a Dash callback.
const Sliders = (() => {
  // The overviews, with what their arrow keys do.
  /** @type {Table<string[]>} */
  const STEPS = { pan: ["zoom=earlier", "zoom=later"], seek: ["page=previous", "page=next"] };
  /** @type {{ range: HTMLInputElement, byKey?: boolean, moved: boolean }} */
  let gesture = null; // From press to release
  /** @type {{ range: HTMLInputElement, value: string }} */
  let released = null; // From release to commit
  /** @type {HTMLInputElement} */
  let typing = null;
  /** @type {Table<SliderState>} */
  const described = {};

  /** @type {(element: HTMLInputElement) => boolean} */
  const isTrack = (element) => element.type === "range";
  /** @type {(element: HTMLInputElement) => boolean} */
  const isBox = (element) => element.classList?.contains("exact");
  /** @type {(input: HTMLInputElement) => void} */
  const commit = (input) => dash_clientside.set_props(input.id, { value: input.value });
  /** @type {(element: Element, name: string, value: string | number) => void} */
  const setAttribute = (element, name, value) =>
    element.getAttribute(name) !== `${value}` && element.setAttribute(name, `${value}`);

  // The box has room for four digits, and shows all of them while it has the focus.
  /** @type {(box: HTMLInputElement, focused?: boolean) => void} */
  function showBox(box, focused = box === document.activeElement) {
    const text = described[box.name]?.[focused ? "exact" : "text"] ?? "";
    if (box !== typing && box.value !== text) box.value = text;
  }

  /** @type {(sliders: Table<SliderState>) => void} */
  function show(sliders) {
    Object.assign(described, sliders);
    for (const [name, slider] of Object.entries(sliders)) {
      /** @type {HTMLInputElement[]} */
      const [range, box] = ["track", "box"].map((part) => document.querySelector(`#${name}-${part}`));
      if (box) showBox(box);
      if (!range) continue;
      for (const bound of /** @type {const} */ (["min", "max", "step"])) setAttribute(range, bound, slider[bound]);
      setAttribute(range, "aria-valuetext", slider.spoken);
      if (gesture?.range !== range && released?.range !== range && !Live.follows(name)) range.value = `${slider.at}`;
      if (slider.style !== undefined) setAttribute(range.parentElement, "style", slider.style);
    }
  }

  /** @type {(range: HTMLInputElement, byKey?: boolean) => void} */
  function grab(range, byKey) {
    if (gesture?.range === range) return;
    release();
    commitReleased();
    Play.pause();
    gesture = { range, byKey, moved: false };
  }

  /** @type {(range: HTMLInputElement) => void} */
  function move(range) {
    // A screen reader moves a slider with no press at all.
    if (gesture?.range !== range) return commit(range);
    // Panning moves an axis, which only Plotly can redraw.
    if (range.name in STEPS) Session.change([[range.name, range.value]], { continues: gesture.moved });
    else Live.preview([`slide-${range.name}`, range.value]);
    gesture.moved = true;
  }

  function release() {
    const ended = gesture;
    gesture = null;
    if (!ended?.moved || ended.range.name in STEPS) return;
    Live.finish();
    const mine = (released = { range: ended.range, value: ended.range.value });
    Live.painted().then(() => released === mine && commitReleased());
  }

  // Dash's render would hold up the last frame, so it comes after that, or else before the user's next act.
  function commitReleased() {
    if (released) dash_clientside.set_props(released.range.id, { value: released.value });
    released = null;
  }

  /** @type {(event: KeyboardEvent) => void} */
  function keyDown(event) {
    const range = /** @type {HTMLInputElement} */ (event.target);
    if (!isTrack(range) || !/^(Arrow|Page|Home|End)/.test(event.key)) return;
    if (!(range.name in STEPS) || !event.key.startsWith("Arrow")) return grab(range, true);
    event.preventDefault();
    Session.press(STEPS[range.name][/Left|Down/.test(event.key) ? 0 : 1]);
  }

  function start() {
    /** @type {(type: string, applies: (target: HTMLInputElement) => boolean, handler: (target: HTMLInputElement) => void) => void} */
    const on = (type, applies, handler) =>
      document.addEventListener(type, (/** @type {Json} */ { target }) => applies(target) && handler(target));
    for (const type of ["pointerdown", "keydown"]) addEventListener(type, commitReleased, true);
    on("pointerdown", isTrack, grab);
    on("input", isTrack, move);
    on("focusout", (target) => target === gesture?.range, release);
    on("keyup", () => gesture?.byKey, release);
    document.addEventListener("keydown", keyDown);
    for (const type of ["pointerup", "touchend", "touchcancel", "blur"]) addEventListener(type, release);
    on("input", isBox, (box) => (typing = box));
    on("change", isBox, (box) => ((typing = null), commit(box)));
    on("focusin", isBox, showBox);
    on("focusout", isBox, (box) => ((typing = null), showBox(box, false)));
  }

  /** @type {(name?: string, part?: string) => string} */
  const changeOf = (name, part) => (part === "track" && !(name in STEPS) ? `slide-${name}` : name);
  return { start, show, changeOf };
})();
