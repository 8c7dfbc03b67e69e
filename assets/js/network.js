// Requests that outlast a network that goes silent. Any of the page's requests may be sent twice.
// No time limit can tell a slow answer from a lost one, so while one is awaited the server is asked whether it is there.
const Network = (() => {
  const TICK_MS = 250;
  const QUIET_MS = 1500; // Without a word from the server, before it is asked.
  const PROBE_MS = 3000;
  const PROBES_MISSED = 2; // One may only have taken a dead connection.
  // A request can be lost while others pass, most of all just after a silence. A second copy then joins it.
  const PATIENCE_MS = 20_000;
  const PATIENCE_AFTER_SILENCE_MS = 3000;
  const AFTER_SILENCE_MS = 60_000;
  const MOST_KEPT_OPEN = 3; // A browser has six connections to a server, and the probes need one.
  const SILENT = "The server does not answer. Your settings are kept, and the page keeps trying.";

  /** @typedef {{ send: () => void, tries: AbortController[], keepsFirst: boolean, sentAt: number, copies: number }} Errand */
  /** @type {Set<Errand>} */
  const errands = new Set();
  /** @type {((wasSilent: boolean) => void)[]} */
  const whenAnswering = [];
  const plainFetch = fetch.bind(window);
  let quietSince = 0;
  let silentAt = -Infinity;
  let missed = 0;
  let isProbing = false;

  const isSilent = () => missed >= PROBES_MISSED;

  /** @type {(errand: Errand, kept: number) => void} */
  const abandon = (errand, kept) => errand.tries.splice(kept).forEach((attempt) => attempt.abort());

  // Runs `attempt` as often as it takes for one to succeed or to fail.
  // With `keepsFirst` the first stays open even through a silence, as a server that computes may only seem away.
  /** @type {<Result>(attempt: (signal: AbortSignal) => Promise<Result>, keepsFirst?: boolean) => Promise<Result>} */
  const persist = (attempt, keepsFirst = false) =>
    new Promise((resolve, reject) => {
      /** @type {Errand} */
      const errand = { send, tries: [], keepsFirst, sentAt: 0, copies: 0 };
      async function send() {
        const own = new AbortController();
        abandon(errand, 1);
        errand.tries.push(own);
        errand.sentAt = performance.now();
        try {
          resolve(await attempt(own.signal));
          quietSince = performance.now();
        } catch (error) {
          if (own.signal.aborted) return;
          reject(error);
        }
        errands.delete(errand);
        errand.tries = errand.tries.filter((other) => other !== own);
        abandon(errand, 0);
      }
      errands.add(errand);
      if (!isSilent()) send();
    });

  function heard() {
    const wasSilent = isSilent();
    missed = 0;
    if (wasSilent) {
      Notices.show("offline", "");
      for (const errand of errands) errand.send();
    }
    for (const resolve of whenAnswering.splice(0)) resolve(wasSilent);
  }

  function unheard() {
    missed++;
    if (!isSilent()) return;
    silentAt = performance.now();
    Notices.show("offline", SILENT);
    for (const errand of errands) abandon(errand, errand.keepsFirst && errands.size <= MOST_KEPT_OPEN ? 1 : 0);
  }

  async function probe() {
    isProbing = true;
    const askedAt = performance.now();
    const options = { cache: /** @type {const} */ ("no-store"), signal: AbortSignal.timeout(PROBE_MS) };
    const isThere = await plainFetch("healthz", options).then((response) => response.ok, () => false);
    if (isThere) heard();
    else unheard();
    isProbing = false;
    // After a probe that timed out, the next goes at once.
    quietSince = isThere ? performance.now() : askedAt;
  }

  function watch() {
    const now = performance.now();
    // A held slider may need no request, but its hand should know that the release will have to wait.
    if (!(errands.size || missed || whenAnswering.length || Live.active())) quietSince = now;
    if (!isProbing && now - quietSince > QUIET_MS) probe();
    if (missed) return;
    const patience = now - silentAt < AFTER_SILENCE_MS ? PATIENCE_AFTER_SILENCE_MS : PATIENCE_MS;
    for (const errand of errands) {
      if (now - errand.sentAt < patience * 2 ** errand.copies) continue;
      errand.copies++;
      errand.send();
    }
  }

  // The whole answer, since a network may also fall silent in the middle of one.
  // A GET that hangs must be called off, because the browser's cache makes a second one wait for it.
  /** @type {(url: string, options?: RequestInit) => Promise<{ status: number, headers: Headers, content: ArrayBuffer }>} */
  const ask = (url, options) =>
    persist(async (signal) => {
      const response = await plainFetch(url, { ...options, signal });
      return { status: response.status, headers: response.headers, content: await response.arrayBuffer() };
    }, options?.method === "POST");

  // Resolves once the server is known to be there, and tells whether it had been away.
  /** @type {() => Promise<boolean>} */
  const answers = () =>
    new Promise((resolve) => {
      whenAnswering.push(resolve);
      if (!isProbing) probe();
    });

  // Dash has no time limit, and no hook by which to send a callback again. So its callbacks come through here.
  window.fetch = async (url, options) => {
    if (!`${url}`.includes("_dash-update-component")) return plainFetch(url, options);
    const { status, headers, content } = await ask(`${url}`, options);
    const text = new TextDecoder().decode(content);
    await Scripts.loadedFor(text);
    return new Response(text || null, { status, headers });
  };

  setInterval(watch, TICK_MS);
  return { ask, persist, answers };
})();
