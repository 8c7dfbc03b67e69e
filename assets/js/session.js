// The state that the server last confirmed, the changes that wait for it, undo, and the address bar.
(window.fd ??= {}).session = (() => {
  const LONGEST_HISTORY = 200;
  const RETRY_MS = 1500;
  const MOST_TRIES = 3;
  let query = location.search.slice(1);
  let page = null;
  let queue = []; // Steps: { changes, continues, forgets, after }, or { travel } for undo and redo.
  let flight = null; // { step, serial }
  let serial = 0;
  let failures = 0;
  let retryTimer = 0;
  let panelFailures = 0;
  const past = [];
  const future = [];
  const whenSettled = [];

  const pending = () => [flight?.step, ...queue].flatMap((step) => step?.changes ?? []);
  const axes = () => Object.fromEntries(Object.entries(page?.plots ?? {}).map(([plot, { axes }]) => [plot, axes]));

  function request(extra = []) {
    const theme = document.documentElement.dataset.bsTheme;
    return { query, changes: [...pending(), ...extra], upload: fd.upload.id(), theme, sizes: fd.plots.sizes() };
  }

  function enqueue(step) {
    document.body.dataset.state = "moving";
    const last = queue.at(-1);
    if (step.continues && last?.changes?.[0]?.[0] === step.changes[0][0]) last.changes = step.changes;
    else queue.push(step);
    next();
  }

  function change(changes, options = {}) {
    panelFailures = 0;
    fd.play.pause();
    fd.bindings.notify("");
    enqueue({ changes, ...options });
  }

  function refresh() {
    if (!queue.some((step) => step.changes?.length === 0)) enqueue({ changes: [] });
  }

  async function next() {
    if (flight || !queue.length) return;
    const step = queue.shift();
    flight = { step };
    await step.after;
    send();
  }

  function send() {
    const { step } = flight;
    flight.serial = ++serial;
    const body = { ...request(), changes: step.changes ?? [], axes: axes(), serial };
    if (step.travel) body.query = step.travel.from.at(-1) ?? query;
    fd.live.discard();
    dash_clientside.set_props("page-request", { data: body });
  }

  function remember(step, newQuery) {
    if (page && newQuery !== query) {
      if (step.travel) step.travel.to.push(query);
      else if (step.changes.length && !step.continues && !step.forgets) {
        past.push(query);
        past.splice(0, past.length - LONGEST_HISTORY);
        future.length = 0;
      }
    }
    step.travel?.from.pop();
    query = newQuery;
    history.replaceState(null, "", `?${query}`);
    for (const [action, steps] of Object.entries({ undo: past, redo: future })) {
      document.querySelector(`[data-action=${action}]`).setAttribute("aria-disabled", !steps.length);
    }
  }

  function received(reply) {
    if (!flight || reply.serial !== flight.serial) return;
    if (reply.retry) return retryLater(`${reply.error} Your settings are kept, and the other signals still work.`);
    const { step } = flight;
    flight = null;
    failures = 0;
    fd.bindings.notify("", "offline");
    if (reply.error) fd.bindings.notify(reply.error);
    else {
      remember(step, reply.query);
      page = reply;
      if (reply.notices.length) fd.bindings.notify(reply.notices.join(" "));
      if (step.changes?.length !== 0) {
        fd.bindings.texts({ note: reply.note ?? "" });
        fd.bindings.flag("tuned", !!step.changes?.some(([key]) => key === "tune"));
      }
    }
    if (page) {
      fd.bindings.page(page);
      fd.plots.placeCanvases();
      fd.panels.update(page.panels);
    }
    next();
    rest(serial, performance.now());
  }

  // Once Plotly shows the answer, the canvases step aside.
  function rest(awaited, since) {
    if (flight || serial !== awaited || fd.live.active() || fd.plots.resizing()) return;
    const drawn = !page || page.serial !== serial || fd.plots.drawn(Object.keys(page.plots), serial);
    if (!drawn && performance.now() - since < 5000) return requestAnimationFrame(() => rest(awaited, since));
    fd.paint.handBack();
    document.body.dataset.state = "rest";
    whenSettled.splice(0).forEach((resolve) => resolve());
  }

  function retryLater(message) {
    fd.bindings.notify(message, "offline");
    clearTimeout(retryTimer);
    retryTimer = setTimeout(retry, RETRY_MS);
  }

  function retry() {
    if (!flight) return;
    // A later step may be the way out, such as leaving an upload that cannot be reached.
    const later = queue.flatMap((step) => step.changes ?? []);
    if (later.length) [flight.step, queue] = [{ changes: [...(flight.step.changes ?? []), ...later] }, []];
    send();
  }

  // A callback failed. Every request can be repeated, so a lost one is simply sent again.
  async function lost(wasPage) {
    const reachable = await fetch("healthz").then((response) => response.ok, () => false);
    if (!wasPage) {
      fd.panels.forget();
      if (reachable && ++panelFailures > MOST_TRIES) return fd.bindings.notify("The server could not do that.");
      return refresh();
    }
    if (!flight) return;
    if (!reachable) return retryLater("The server does not answer. Your settings are kept, and the page keeps trying.");
    if (++failures < MOST_TRIES) return send();
    received({ serial: flight.serial, error: "The server could not do that. Your last settings are kept." });
  }

  // The steps made on a file that is gone must not be replayed on another.
  function replaceUpload(changes) {
    for (const steps of [past, future]) {
      steps.splice(0, Infinity, ...steps.filter((step) => !step.includes("signal=upload")));
    }
    change(changes, { forgets: page?.flags.upload });
  }

  function openUpload(more) {
    // A filter in units of samples means nothing on a file with a rate.
    replaceUpload([["signal", "upload"], ...(page?.flags["lacks-rate"] ? [["reset", ""]] : []), ...more]);
  }

  return {
    change,
    refresh,
    request,
    axes,
    received,
    lost,
    openUpload,
    leaveUpload: () => replaceUpload([["signal", "ecg"]]),
    undo: () => (fd.play.pause(), enqueue({ travel: { from: past, to: future } })),
    redo: () => (fd.play.pause(), enqueue({ travel: { from: future, to: past } })),
    awaits: (key) => pending().some(([name]) => name === key),
    settled: () => new Promise((resolve) => (flight || !page ? whenSettled.push(resolve) : resolve())),
    get page() {
      return page;
    },
  };
})();
