// Keyboard shortcuts. The help sheet in fractaldash/web/panels/dialogs.py lists them.
(window.fd ??= {}).shortcuts = (() => {
  const shown = (selector) => [...document.querySelectorAll(selector)].find((element) => element.offsetParent);
  const take = (...names) => () => shown(names.map((name) => `[data-slider=${name}]`).join())?.focus();
  const press = (selector) => () => document.querySelector(selector)?.click();
  const change = (key, value = "") => () => fd.session.change([[key, value]]);

  const KEYS = {
    a: take("a", "neutral"),
    b: take("b", "gain"),
    l: take("lam"),
    t: take("t"),
    " ": () => fd.play.toggle(),
    k: change("toggle-pin"),
    r: change("reset"),
    n: change("new-noise"),
    "+": change("zoom", "in"),
    "=": change("zoom", "in"),
    "-": change("zoom", "out"),
    ",": change("zoom", "earlier"),
    ".": change("zoom", "later"),
    "]": () => shown("[data-onward]")?.click(),
    "[": () => shown("[data-back]")?.click(),
    1: change("tab", "explore"),
    2: change("tab", "compare"),
    3: change("tab", "learn"),
    p: press("[data-toggle=present]"),
    escape: () => fd.session.page?.flags.present && change("present", "off")(),
    d: () => fd.actions.theme(),
    "?": () => fd.actions.help(),
  };

  function pressed(event) {
    const { target, ctrlKey, metaKey, shiftKey } = event;
    const key = event.key?.toLowerCase();
    if (target.matches("input[type=text]") || document.querySelector(".modal")) return;
    let action = target.matches("select") ? null : KEYS[key];
    if ((ctrlKey || metaKey) && !event.getModifierState("AltGraph")) {
      action = { z: shiftKey ? fd.session.redo : fd.session.undo, y: fd.session.redo }[key];
    } else if (event.altKey && /^[a-z0-9]$/.test(key)) return;
    // Space already presses whatever has the focus.
    if (!action || (key === " " && target.matches("button, summary, a, input:not([type=range])"))) return;
    event.preventDefault();
    action();
  }

  return { start: () => document.addEventListener("keydown", pressed) };
})();
