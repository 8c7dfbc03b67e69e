// The functions that the callbacks in fractaldash/web/callbacks/ run in the browser.
window.dash_clientside ??= {};
dash_clientside.fractaldash = (() => {
  const context = () => dash_clientside.callback_context;
  const triggers = () => context().triggered.map(({ prop_id, value }) => [prop_id.split(".")[0], value]);
  /** @type {(id: string) => string} */
  const keyOf = (id) => id.split("-setting")[0];
  /** @type {(value: unknown) => string} */
  const asText = (value) => (typeof value === "boolean" ? (value ? "on" : "off") : `${value ?? ""}`);
  /** @type {(action: () => unknown) => () => void} */
  const run = (action) => () => void action();

  // Dash also calls for a component that has only just been drawn, so each use is cleared once it is handled.
  /** @type {(action: (id: Json, value: Json) => unknown) => () => void} */
  const whenUsed = (action) => () => {
    for (const { id, property, value } of context().inputs_list[0].filter((input) => input.value)) {
      dash_clientside.set_props(id, { [property]: null });
      action(id, value);
    }
  };

  /** @type {() => void} */
  function start() {
    if (!document.querySelector(".live-graph")) return void requestAnimationFrame(start);
    for (const part of [Sliders, Plots, Picture, Shortcuts, Upload]) part.start();
    Session.refresh();
  }

  /** @type {(confirmed: Table<string>) => unknown[]} */
  function settings(confirmed) {
    const changed = triggers().filter(([id]) => id !== "settings");
    for (const [id, value] of changed) {
      const opensUpload = keyOf(id) === "signal" && value === "upload";
      Session.change(opensUpload ? Upload.reopening() : [[keyOf(id), asText(value)]]);
    }
    return context()
      .inputs_list.slice(1)
      .map(({ id, value }) => {
        const wanted = confirmed?.[keyOf(id)] ?? "";
        return changed.length || Session.awaits(keyOf(id)) || wanted === value ? dash_clientside.no_update : wanted;
      });
  }

  /** @type {(reply: Reply) => void} */
  function received(reply) {
    Upload.remember(reply);
    Session.received(reply);
    if (reply.reveal) Session.settled().then(() => requestAnimationFrame(() => Plots.reveal(reply.reveal)));
  }

  function slid() {
    for (const [id, value] of triggers()) {
      Session.change([[Sliders.changeOf(...id.split("-")), value]]);
    }
  }

  /** @type {(id: { change: string, panel: string }) => void} */
  function pressed({ change, panel }) {
    if (panel === "lesson") {
      // The step is about to be replaced, and the focus must not vanish with it.
      const lesson = document.querySelector(".lesson");
      lesson.focus({ preventScroll: true });
      lesson.scrollIntoView({ block: innerWidth > 900 ? "nearest" : "start" }); // On a phone, the plot follows it.
    }
    Session.press(change);
  }

  return {
    start,
    settings,
    slid,
    same: (value) => value,
    received,
    pressed: whenUsed(pressed),
    zoomed: (layout) => void Plots.zoomed(layout),
    tookB: whenUsed((_, { points }) => Session.press(`b=${points[0].x.toPrecision(3).replace("+", "")}&solver=fft&tab=explore`)),
    undo: run(() => Session.travel("undo")),
    redo: run(() => Session.travel("redo")),
    play: run(() => Play.toggle()),
    theme: run(Actions.toggleTheme),
    share: run(Actions.share),
    export: run(Actions.export),
    print: run(Actions.print),
    help: run(Actions.help),
    copy: whenUsed(Actions.copy),
    download: whenUsed(({ download }) => Downloads.start(download)),
    picture: whenUsed(Actions.picture),
    readAgain: () => void Upload.readAgain(context().inputs_list),
    deletePicture: run(() => Upload.remove(true)),
    deleteUpload: run(() => Upload.remove()),
    cancel: run(() => Notices.cancel()),
  };
})();
