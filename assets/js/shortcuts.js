// Keyboard shortcuts. The help sheet in fractaldash/web/layout/dialogs.py lists them.
const Shortcuts = (() => {
  /** @type {(selector: string) => HTMLElement} */
  const shown = (selector) => [...document.querySelectorAll(selector)].find((element) => element.offsetParent);
  /** @type {(...names: string[]) => () => void} */
  const take = (...names) => () => shown(names.map((name) => `#${name}-track`).join())?.focus();
  /** @type {(key: string, value?: string) => () => void} */
  const change = (key, value = "") => () => Session.change([[key, value]]);

  /** @type {Table<() => unknown>} */
  const KEYS = {
    a: take("a", "neutral"),
    b: take("b", "gain"),
    l: take("lam"),
    t: take("t"),
    " ": () => Play.toggle(),
    k: change("toggle-pin"),
    r: change("reset"),
    n: change("new-noise"),
    "+": change("zoom", "in"),
    "=": change("zoom", "in"),
    "-": change("zoom", "out"),
    ",": change("zoom", "earlier"),
    ".": change("zoom", "later"),
    "]": () => shown(".lesson .onward")?.click(),
    "[": () => shown(".lesson .back")?.click(),
    1: change("tab", "explore"),
    2: change("tab", "compare"),
    3: change("tab", "learn"),
    p: () => document.getElementById("present-setting").click(),
    escape: () => Session.page()?.settings.present && change("present", "off")(),
    d: () => Actions.toggleTheme(),
    "?": () => Actions.help(),
  };

  /** @type {(event: KeyboardEvent) => void} */
  function pressed(event) {
    const { target, ctrlKey, metaKey, shiftKey } = event;
    const key = event.key?.toLowerCase();
    if (target.matches(".box") || document.querySelector(".modal")) return;
    let action = target.matches("select") ? null : KEYS[key];
    if ((ctrlKey || metaKey) && !event.getModifierState("AltGraph")) {
      const direction = { z: shiftKey ? "redo" : "undo", y: "redo" }[key];
      action = direction && (() => Session.travel(direction));
    } else if (event.altKey && /^[a-z0-9]$/.test(key)) return;
    // Space already presses whatever has the focus.
    if (!action || (key === " " && target.matches("button, a, input:not([type=range])"))) return;
    event.preventDefault();
    action();
  }

  return { start: () => document.addEventListener("keydown", pressed) };
})();
