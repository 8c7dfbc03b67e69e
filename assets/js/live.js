// Paces the frames of a drag: only the newest values are sent, and only the newest answer is painted.
const Live = (() => {
  const FRAME_MS = 30; // A round trip longer than this leaves room for another request in flight.
  const MOST_IN_FLIGHT = 4;
  const REMEMBERED_TRIPS = 200;
  const LONGEST_WAIT_MS = 400; // For the last frame, before the commit goes ahead without it.
  /** @type {number[]} */
  const trips = [];
  /** @type {Change} */
  let change = null; // What the hand holds now.
  /** @type {object} */
  let unsent = null; // The newest request that is still to go.
  /** @type {ArrayBuffer} */
  let waiting = null; // The frame for the next repaint.
  let inFlight = 0;
  let sent = 0;
  let newest = 0;
  let lastSentAt = 0;
  let timer = 0;
  /** @type {(value?: unknown) => void} */
  let drained = null;
  /** @type {Promise<void>} */
  let painted = null;

  function pump() {
    clearTimeout(timer);
    if (!unsent) return inFlight || drained?.();
    // More in flight hide a slow link, but only lengthen a busy server's queue. The quickest trip tells which it is.
    const quickest = trips.length ? Math.min(...trips) : 1;
    const allowed = Math.min(Math.floor(quickest / FRAME_MS) + 1, MOST_IN_FLIGHT);
    if (inFlight >= allowed) return;
    const pause = inFlight ? lastSentAt + quickest / allowed - performance.now() : 0;
    if (pause > 0) timer = setTimeout(pump, pause);
    else send();
  }

  // Not fetch, which needs two turns of a busy main thread for each answer.
  function send() {
    const [request, serial, sentAt] = [new XMLHttpRequest(), ++sent, performance.now()];
    request.open("POST", "_frame");
    request.setRequestHeader("Content-Type", "application/json");
    Object.assign(request, { responseType: "arraybuffer", timeout: 5000 });
    // After a failure the next frame may find a worker again; if not, the commit on release reports it.
    request.onloadend = () => {
      inFlight--;
      if (request.status === 200) arrived(request.response, serial, performance.now() - sentAt);
      pump();
    };
    request.send(JSON.stringify(unsent));
    [unsent, lastSentAt] = [null, sentAt];
    inFlight++;
  }

  /** @type {(frame: ArrayBuffer, serial: number, trip: number) => void} */
  function arrived(frame, serial, trip) {
    if (trips.push(trip) > REMEMBERED_TRIPS) trips.shift();
    if (serial <= newest) return;
    if (!waiting) requestAnimationFrame(paint);
    [newest, waiting] = [serial, frame];
  }

  function paint() {
    if (waiting) Paint.frame(waiting);
    waiting = null;
  }

  /** @type {(newChange: Change) => void} */
  function preview(newChange) {
    change = newChange;
    unsent = { ...Session.request([change]), axes: Session.axes() };
    if (document.body.dataset.state !== "moving") document.body.dataset.state = "moving";
    pump();
  }

  // The commit waits for the last frame, so that Plotly takes over from the very same picture.
  async function lastFramePainted() {
    await new Promise((resolve) => {
      drained = resolve;
      setTimeout(resolve, LONGEST_WAIT_MS);
      pump();
    });
    if (!document.hidden) await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  }

  function finish() {
    change = null;
    painted = lastFramePainted();
  }

  // Frames that are still on their way describe a state that the page has left.
  function discard() {
    if (change) return;
    newest = sent;
    waiting = unsent = null;
  }

  return {
    preview,
    finish,
    discard,
    painted: () => painted,
    active: () => !!change,
    /** @type {(name: string) => boolean} */
    follows: (name) => (name === "t" && Play.playing()) || Session.awaits(`slide-${name}`),
  };
})();
