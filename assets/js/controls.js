// Turns what the hand does into changes: previewed while a slider is held, committed when it is let go.
(window.fd ??= {}).controls = (() => {
  let gesture = null; // { range, byKey, moved } from press to release

  const changeOf = (range) => {
    const name = range.dataset.slider;
    return [name === "pan" ? name : `slide-${name}`, range.value];
  };

  function grab(range, byKey) {
    if (gesture?.range === range) return;
    release();
    fd.play.pause();
    gesture = { range, byKey, moved: false };
  }

  function move(range) {
    const held = gesture?.range === range; // A screen reader moves a slider with no press at all.
    if (!held) return fd.session.change([changeOf(range)]);
    // Panning moves an axis, which only Plotly can redraw.
    if (range.dataset.slider === "pan") fd.session.change([changeOf(range)], { continues: gesture.moved });
    else fd.live.preview(changeOf(range));
    gesture.moved = true;
  }

  function release() {
    const ended = gesture;
    gesture = null;
    if (ended?.moved && ended.range.dataset.slider !== "pan") fd.live.finish();
  }

  function changed({ target }) {
    const { key, box, on, off, reading } = target.dataset;
    delete target.dataset.typing;
    if (target.type === "file") fd.upload.choose(target);
    else if (reading) fd.upload.readAgain(target);
    else if (target.type === "checkbox") fd.session.change([[key, target.checked ? on : off]]);
    else if (key ?? box) fd.session.change([[key ?? box, target.value]]);
  }

  function clicked(event) {
    const button = event.target.closest("[data-set], [data-toggle], [data-action]");
    if (!button) return;
    const { set, toggle, action } = button.dataset;
    if (action) return fd.actions[action](button, event);
    // The lesson is about to be replaced, and the focus must not vanish with it.
    const lesson = button.closest(".lesson");
    lesson?.focus({ preventScroll: true });
    lesson?.scrollIntoView({ block: innerWidth > 900 ? "nearest" : "start" }); // On a phone, the plot follows it.
    if (set) return fd.session.change([...new URLSearchParams(set)]);
    const pressed = button.getAttribute("aria-pressed") === "true";
    button.setAttribute("aria-pressed", !pressed);
    fd.session.change([[toggle, pressed ? "off" : "on"]]);
  }

  function keyDown(event) {
    const name = event.target.dataset?.slider;
    if (!name || !/^(Arrow|Page|Home|End)/.test(event.key)) return;
    if (name === "pan" && event.key.startsWith("Arrow")) {
      event.preventDefault();
      fd.session.change([["zoom", /Left|Down/.test(event.key) ? "earlier" : "later"]]);
    } else grab(event.target, true);
  }

  function start() {
    const on = (type, handler) => document.addEventListener(type, handler);
    on("pointerdown", ({ target }) => target.dataset?.slider && grab(target));
    on("keydown", keyDown);
    on("input", ({ target }) => {
      if (target.dataset.slider) move(target);
      else if (target.type === "text") target.dataset.typing = "yes";
    });
    for (const type of ["pointerup", "touchend", "touchcancel"]) on(type, release);
    on("keyup", () => gesture?.byKey && release());
    on("focusin", ({ target }) => {
      if (target.dataset?.exact && target.value !== target.dataset.exact) target.value = target.dataset.exact;
    });
    on("focusout", ({ target }) => {
      delete target.dataset?.typing;
      if (target.dataset?.short) target.value = target.dataset.short;
      if (target === gesture?.range) release();
    });
    addEventListener("blur", release);
    on("change", changed);
    on("click", clicked);
  }

  const holds = (range) => gesture?.range === range || fd.live.follows(range.dataset.slider);
  return { start, holds };
})();
