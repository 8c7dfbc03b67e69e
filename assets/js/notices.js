// The three alerts over the page: "notice", "offline" and "sending". Empty text closes one.
const Notices = (() => {
  /** @type {Table<string>} */
  const texts = {};

  /** @type {(name: string, text: string, canRetry?: boolean) => void} */
  function show(name, text, canRetry = false) {
    if (!text && !texts[name]) return;
    texts[name] = text;
    if (name === "notice") dash_clientside.set_props("retry", { hidden: !canRetry });
    dash_clientside.set_props(`${name}-text`, { children: text });
    dash_clientside.set_props(name, { is_open: !!text });
  }

  return { show };
})();
