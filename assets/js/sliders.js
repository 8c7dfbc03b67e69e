// A slider is previewed while it is held. When it is let go, its value goes to a Dash callback.
const Sliders = (() => {
  // The overviews, with what their arrow keys do.
  const STEPS = { pan: ["zoom=earlier", "zoom=later"], seek: ["page=previous", "page=next"] };
  let gesture = null; // { range, byKey, moved } from press to release
  let typing = null;
  const described = {};

  const isTrack = (element) => element.type === "range";
  const isBox = (element) => element.classList?.contains("exact");
  const commit = (input) => dash_clientside.set_props(input.id, { value: input.value });
  const setAttribute = (element, name, value) =>
    element.getAttribute(name) !== `${value}` && element.setAttribute(name, value);

  // The box has room for four digits, and shows all of them while it has the focus.
  function showBox(box, focused = box === document.activeElement) {
    const text = described[box.name]?.[focused ? "exact" : "text"] ?? "";
    if (box !== typing && box.value !== text) box.value = text;
  }

  function show(sliders) {
    Object.assign(described, sliders);
    for (const [name, slider] of Object.entries(sliders)) {
      const [range, box] = ["track", "box"].map((part) => document.getElementById(`${name}-${part}`));
      for (const bound of ["min", "max", "step"]) setAttribute(range, bound, slider[bound]);
      setAttribute(range, "aria-valuetext", slider.spoken);
      if (gesture?.range !== range && !Live.follows(name)) range.value = slider.at;
      if (slider.style !== undefined) setAttribute(range.parentElement, "style", slider.style);
      if (box) showBox(box);
    }
  }

  function grab(range, byKey) {
    if (gesture?.range === range) return;
    release();
    Play.pause();
    gesture = { range, byKey, moved: false };
  }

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
    commit(ended.range);
  }

  function keyDown(event) {
    if (!isTrack(event.target) || !/^(Arrow|Page|Home|End)/.test(event.key)) return;
    if (!(event.target.name in STEPS) || !event.key.startsWith("Arrow")) return grab(event.target, true);
    event.preventDefault();
    Session.press(STEPS[event.target.name][/Left|Down/.test(event.key) ? 0 : 1]);
  }

  function start() {
    const on = (type, applies, handler) =>
      document.addEventListener(type, ({ target }) => applies(target) && handler(target));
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

  const changeOf = (name, part) => (part === "track" && !(name in STEPS) ? `slide-${name}` : name);
  return { start, show, changeOf };
})();
