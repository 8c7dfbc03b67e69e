// Writes the server's words and values into the elements that name them. Text is only ever set as text.
(window.fd ??= {}).bindings = (() => {
  const all = (selector) => document.querySelectorAll(selector);
  const set = (element, property, value) => element[property] !== value && (element[property] = value);
  const setAttribute = (element, name, value) =>
    element.getAttribute(name) !== `${value}` && element.setAttribute(name, value);
  let serverFlags = {};
  const ownFlags = {};

  function texts(words) {
    for (const element of all("[data-text]")) {
      if (element.dataset.text in words) set(element, "textContent", words[element.dataset.text]);
    }
  }

  function showFlags() {
    const flags = { ...serverFlags, ...ownFlags };
    const holds = (name) => (name[0] === "!" ? !flags[name.slice(1)] : flags[name]);
    for (const element of all("[data-when]")) set(element, "hidden", !element.dataset.when.split(" ").every(holds));
    const classes = document.querySelector(".shell").classList;
    for (const name of ["present", "learn", "alarm", "caution", "won", "playing", "running", "view-probe", "view-signal", "calipers"]) {
      classes.toggle(`is-${name}`, !!flags[name]);
    }
  }

  function flag(name, value) {
    ownFlags[name] = value;
    showFlags();
  }

  function sliders(described) {
    for (const range of all("[data-slider]")) {
      const slider = described[range.dataset.slider];
      if (!slider) continue;
      for (const name of ["min", "max", "step"]) setAttribute(range, name, slider[name]);
      setAttribute(range, "aria-valuetext", slider.spoken);
      if (!fd.controls.holds(range)) range.value = slider.at;
    }
    for (const box of all("[data-box]")) {
      const slider = described[box.dataset.box];
      if (!slider) continue;
      // The box has room for four digits, and shows all of them while it has the focus.
      Object.assign(box.dataset, { short: slider.text, exact: slider.exact });
      if (!box.dataset.typing) set(box, "value", box === document.activeElement ? slider.exact : slider.text);
    }
  }

  function controls(values) {
    for (const element of all("[data-key]")) {
      const value = values[element.dataset.key] ?? "";
      if (element.type === "checkbox") element.checked = value === element.dataset.on;
      else if (!element.dataset.typing) element.value = value;
    }
    for (const button of all("[data-toggle]")) {
      setAttribute(button, "aria-pressed", values[button.dataset.toggle] === "on");
    }
    for (const button of all("[data-set][aria-pressed]")) {
      const [key, value] = button.dataset.set.split("=");
      setAttribute(button, "aria-pressed", values[key] === value);
    }
  }

  function options(lists) {
    for (const menu of all("[data-options]")) {
      const labels = lists[menu.dataset.options];
      if (labels.join("\n") === [...menu.options].map((option) => option.text).join("\n")) continue;
      menu.replaceChildren(...labels.map((label, index) => new Option(label, index)));
    }
  }

  function live(words) {
    texts(words.texts);
    sliders(words.sliders);
    Object.assign(serverFlags, words.flags);
    showFlags();
  }

  function page(reply) {
    serverFlags = {};
    options(reply.options);
    controls(reply.controls);
    live(reply);
    for (const [name, value] of Object.entries(reply.styles)) {
      const holder = document.querySelector(name.startsWith("--best") ? ".sliders" : ".overview");
      if (holder.style.getPropertyValue(name) !== value) holder.style.setProperty(name, value);
    }
  }

  // One of the banners: "notice", "offline" or "sending". Empty text hides it.
  function notify(text, banner = "notice") {
    texts({ [banner]: text });
    if (banner === "notice") ownFlags.refused = false;
    flag(banner, !!text);
  }

  return { page, live, texts, flag, notify };
})();
