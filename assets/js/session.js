// The changes that wait for the server. One request is in flight at a time, so none is lost or overtaken.
const Session = (() => {
  const RETRY_MS = 1500;
  const MOST_TRIES = 3;
  let query = location.search.slice(1);
  /** @type {Reply} */
  let page = null;
  let signatures = {}; // Of what each panel shows.
  /** @type {Step[]} */
  let queue = unansweredBeforeReload();
  /** @type {Step} */
  let flight = null;
  let serial = 0;
  let failures = 0;
  let panelFailures = 0;
  let retryTimer = 0;
  /** @type {(() => void)[]} */
  const whenSettled = [];

  const pending = () => [flight, ...queue].flatMap((step) => step?.changes ?? []);
  const axes = () => Object.fromEntries(Object.entries(page?.plots ?? {}).map(([plot, { axes }]) => [plot, axes]));

  // The address only has what the server has confirmed. The rest is kept for a reload.
  function rememberUnanswered() {
    const steps = [flight, ...queue].filter((step) => step?.changes.length || step?.travel);
    Memory.write("sessionStorage", "unanswered", steps.length ? JSON.stringify({ search: location.search, steps }) : null);
  }

  /** @returns {Step[]} */
  function unansweredBeforeReload() {
    const kept = JSON.parse(Memory.read("sessionStorage", "unanswered"));
    return kept?.search === location.search ? kept.steps : [];
  }

  /** @type {(extra?: Change[]) => Table<Json> & { changes: Change[] }} */
  function request(extra = []) {
    const theme = document.documentElement.dataset.bsTheme;
    return { query, changes: [...pending(), ...extra], upload: Upload.id(), picture: Upload.pictureId(), theme, sizes: Plots.sizes(), thumbs: page?.thumbs ?? {} };
  }

  /** @type {(step: Step) => void} */
  function enqueue(step) {
    document.body.dataset.state = "moving";
    const last = queue.at(-1);
    if (step.continues && last?.changes[0]?.[0] === step.changes[0][0]) last.changes = step.changes;
    else queue.push(step);
    rememberUnanswered();
    next();
  }

  /** @type {(changes: Change[], options?: Step) => void} */
  function change(changes, options = {}) {
    panelFailures = 0;
    Play.pause();
    Notices.show("notice", "");
    enqueue({ changes, ...options });
  }

  function refresh() {
    if (queue.some((step) => !step.changes.length)) next();
    else enqueue({ changes: [] });
  }

  async function next() {
    if (flight || !queue.length) return;
    flight = queue.shift();
    await Live.painted();
    send();
  }

  function send() {
    Live.discard();
    const data = { ...request(), ...flight, axes: axes(), signatures, serial: ++serial };
    dash_clientside.set_props("page-request", { data });
  }

  /** @type {(reply: Reply) => void} */
  function received(reply) {
    if (!flight || reply.serial !== serial) return;
    if (reply.retry) return retryLater(`${reply.error} Your settings are kept, and the other signals still work.`);
    [flight, failures] = [null, 0];
    Notices.show("offline", "");
    if (reply.error || reply.notice) Notices.show("notice", reply.error || reply.notice);
    if (!reply.error) {
      [page, query] = [reply, reply.query];
      Object.assign(signatures, reply.signatures);
      Address.show(query);
    }
    rememberUnanswered();
    Keys.dropOutdated();
    if (page) {
      dash_clientside.set_props("settings", { data: page.settings });
      Readouts.show(page);
      Plots.placeCanvases();
      Picture.show(page.picture);
      Live.showAgain();
    }
    next();
    rest(serial, performance.now());
  }

  // Once Plotly shows the answer, the canvases step aside.
  /** @type {(awaited: number, since: number) => unknown} */
  function rest(awaited, since) {
    if (flight || serial !== awaited || Live.active() || Plots.resizing()) return;
    const drawn = page?.serial !== serial || (Plots.drawn(Object.keys(page.plots), serial) && Picture.isLoaded());
    if (!drawn && performance.now() - since < 5000) return requestAnimationFrame(() => rest(awaited, since));
    Paint.handBack();
    document.body.dataset.state = "rest";
    whenSettled.splice(0).forEach((resolve) => resolve());
  }

  /** @type {(message: string) => void} */
  function retryLater(message) {
    Notices.show("offline", message);
    clearTimeout(retryTimer);
    retryTimer = setTimeout(retry, RETRY_MS);
  }

  function retry() {
    if (!flight) return;
    // A later step may be the way out, such as leaving an upload that cannot be reached.
    if (pending().length > flight.changes.length) [flight, queue] = [{ changes: pending() }, []];
    send();
  }

  // Dash calls this when any callback ends. One that failed is sent again; network.js sees to one that hangs.
  /** @type {(callback: { inputs: DashInput[], clientside_function?: object }, result: { error?: unknown }) => Promise<void>} */
  async function resolved(callback, result) {
    if (!result.error || callback.clientside_function) return;
    const failed = serial;
    const wasAway = await Network.answers();
    if (callback.inputs[0].id !== "page-request") {
      signatures = {};
      return !wasAway && ++panelFailures > MOST_TRIES ? Notices.show("notice", "The server could not do that.") : refresh();
    }
    if (!flight || serial !== failed) return;
    if (wasAway || ++failures < MOST_TRIES) return send();
    received(/** @type {Reply} */ ({ serial, error: "The server could not do that. Your last settings are kept." }));
  }

  return {
    change,
    refresh,
    request,
    axes,
    received,
    resolved,
    /** @type {(text: string) => void} */
    press: (text) => change([...new URLSearchParams(text)]),
    /** @type {(direction: string) => void} */
    travel: (direction) => change([], { travel: direction }),
    /** @type {(key: string) => boolean} */
    awaits: (key) => pending().some(([name]) => name === key),
    /** @type {() => Promise<void>} */
    settled: () => new Promise((resolve) => (flight || !page ? whenSettled.push(resolve) : resolve())),
    page: () => page,
  };
})();
