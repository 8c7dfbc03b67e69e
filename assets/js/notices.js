// The three alerts over the page: "notice", "offline" and "sending". Empty text closes one.
const Notices = (() => {
  /** @type {Table<string>} */
  const texts = {};
  /** @type {() => void} */
  let stop = null;

  /** @type {(name: string, text: string, canRetry?: boolean) => void} */
  function show(name, text, canRetry = false) {
    if (!text && !texts[name]) return;
    texts[name] = text;
    if (name === "notice") dash_clientside.set_props("retry", { hidden: !canRetry });
    dash_clientside.set_props(`${name}-text`, { children: text });
    dash_clientside.set_props(name, { is_open: !!text });
  }

  // The "sending" alert and its Cancel button serve one transfer at a time: the one that reported last.
  /** @type {(text: string, share: number | undefined, cancel: () => void) => void} */
  function progress(text, share, cancel) {
    stop = cancel;
    if (text !== texts.sending) show("sending", text);
    dash_clientside.set_props("sending-bar", { value: share });
  }

  return { show, progress, cancel: () => stop?.() };
})();
