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
    1: change("tab", "explore"),
    2: change("tab", "compare"),
    3: change("tab", "learn"),
    4: change("tab", "ecg"),
    e: change("tab", "ecg"),
    5: change("tab", "picture"),
    i: change("tab", "picture"),
    p: () => document.getElementById("present-setting").click(),
    escape: () => {
      const { large, present } = Session.page()?.settings ?? {};
      if (large || present) Session.press(large ? "large=" : "present=off");
    },
    d: () => Actions.toggleTheme(),
    "?": () => Actions.help(),
  };

  const [onward, back] = [change("onward"), change("back")];
  const [nextPage, previousPage] = [change("page", "next"), change("page", "previous")];
  /** @type {Table<Table<() => unknown>>} */
  const ON_TAB = {
    learn: { "]": onward, "[": back },
    ecg: { pagedown: nextPage, arrowright: nextPage, pageup: previousPage, arrowleft: previousPage, u: change("point", "next") },
  };
  /** @type {Table<() => unknown>} */
  const CLICKER = { pagedown: onward, arrowright: onward, arrowdown: onward, pageup: back, arrowleft: back, arrowup: back };
  const BLANKING = [".", "b"]; // What a clicker's blank-screen button sends.
  let cameByTab = false; // How the focus got to where it is.
  /** @type {{ box: HTMLInputElement, before: string }} */
  let typing = null; // From the first key in a box until its value is sent.

  // Only text that has not been sent is the browser's to undo.
  /** @type {(target: HTMLElement) => boolean} */
  const hasTyping = (target) => typing?.box === target && typing.box.value !== typing.before;

  /** @type {(key: string, target: HTMLElement) => (() => unknown) | null} */
  function actionFor(key, target) {
    const { tab, present } = Session.page()?.settings ?? {};
    const isArrow = key.startsWith("arrow");
    if (tab === "learn" && present && CLICKER[key]) {
      // A click on a tab leaves the focus on a radio button, and the clicker must work after it.
      const ownsArrows = target.matches("[type=range], .box, select") || (cameByTab && target.matches("[type=radio]"));
      return isArrow && ownsArrows ? null : CLICKER[key];
    }
    if (target.matches(".box, select") || (isArrow && target.matches("[type=range], [type=radio]"))) return null;
    if (present && BLANKING.includes(key)) return () => document.body.classList.add("is-blank");
    return ON_TAB[tab]?.[key] ?? KEYS[key];
  }

  // Space presses whatever has the focus. In Present a click must not leave it to the button that was clicked.
  /** @type {(target: HTMLElement) => boolean} */
  function ownsSpace(target) {
    if (!target.matches("button, a, input:not([type=range])")) return false;
    if (cameByTab || !Session.page()?.settings.present) return true;
    target.blur();
    return false;
  }

  /** @type {(event: Event) => boolean} */
  function unblank(event) {
    if (!document.body.classList.contains("is-blank")) return false;
    document.body.classList.remove("is-blank");
    event.preventDefault();
    return true;
  }

  /** @type {(event: KeyboardEvent) => void} */
  function pressed(event) {
    const { target, ctrlKey, metaKey, shiftKey } = event;
    const key = event.key?.toLowerCase() ?? "";
    if (key === "tab") cameByTab = true;
    if (unblank(event) || document.querySelector(".modal")) return;
    let action = actionFor(key, target);
    if ((ctrlKey || metaKey) && !event.getModifierState("AltGraph")) {
      const direction = { z: shiftKey ? "redo" : "undo", y: "redo" }[key];
      action = direction && !hasTyping(target) && (() => Session.travel(direction));
    } else if (event.altKey && /^([a-z0-9]$|arrow)/.test(key)) return;
    if (!action || (key === " " && ownsSpace(target))) return;
    event.preventDefault();
    action();
  }

  function start() {
    document.addEventListener("keydown", pressed);
    document.addEventListener("click", unblank);
    document.addEventListener("pointerdown", () => (cameByTab = false));
    document.addEventListener("beforeinput", ({ target }) => {
      const box = /** @type {HTMLInputElement} */ (target);
      if (typing?.box !== box) typing = { box, before: box.value };
    });
    for (const type of ["change", "focusout"]) document.addEventListener(type, () => (typing = null));
  }

  return { start };
})();
