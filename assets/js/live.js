// Paces the frames of a drag: only the newest values are sent, and only the newest answer is painted.
(window.fd ??= {}).live = (() => {
  const FRAME_MS = 30; // A round trip longer than this leaves room for another request in flight.
  const BUSY_MS = 90;
  const MOST_IN_FLIGHT = 4;
  const LONGEST_WAIT_MS = 400; // For the last frame, before the commit goes ahead without it.
  let change = null; // What the hand holds now.
  let unsent = null; // The newest request that is still to go.
  let inFlight = 0;
  let sent = 0;
  let newest = 0;
  let lastSentAt = 0;
  let bestTrip = Infinity;
  let usualTrip = 0;
  let waiting = null; // The frame for the next repaint.
  let timer = 0;
  let drained = null;

  // More in flight hide a slow link. They only lengthen a busy server's queue, and the quickest trip tells which.
  function allowedInFlight() {
    if (bestTrip === Infinity) return 1;
    const forTheLink = Math.min(Math.ceil(bestTrip / FRAME_MS), MOST_IN_FLIGHT);
    return Math.max(forTheLink, usualTrip < BUSY_MS ? 2 : 1);
  }

  function pump() {
    clearTimeout(timer);
    if (!unsent) return inFlight || drained?.();
    const allowed = allowedInFlight();
    if (inFlight >= allowed) return;
    const pause = inFlight ? lastSentAt + Math.max(usualTrip / (allowed + 0.5), 14) - performance.now() : 0;
    if (pause > 0) timer = setTimeout(pump, pause);
    else send();
  }

  function timed(trip) {
    usualTrip = bestTrip === Infinity ? trip : 0.8 * usualTrip + 0.2 * trip;
    bestTrip = Math.min(bestTrip, trip);
  }

  async function send() {
    const [body, serial, sentAt] = [JSON.stringify(unsent), ++sent, (lastSentAt = performance.now())];
    unsent = null;
    inFlight++;
    let frame = null;
    try {
      const headers = { "Content-Type": "application/json" };
      const response = await fetch("_frame", { method: "POST", headers, body, signal: AbortSignal.timeout(5000) });
      if (response.ok) frame = await response.arrayBuffer();
      if (frame) timed(performance.now() - sentAt);
    } catch {
      // The next frame may find a worker again; if not, the commit on release reports it.
    }
    inFlight--;
    if (frame && serial > newest) {
      newest = serial;
      if (!waiting) requestAnimationFrame(paint);
      waiting = frame;
    }
    pump();
  }

  function paint() {
    if (waiting) fd.paint.frame(waiting);
    waiting = null;
  }

  function preview(newChange) {
    if (!change && bestTrip < usualTrip / 2) bestTrip *= 2; // The link may have slowed.
    change = newChange;
    unsent = { ...fd.session.request([change]), axes: fd.session.axes() };
    document.body.dataset.state = "moving";
    pump();
  }

  // The commit waits for the last frame, so that Plotly takes over from the very same picture.
  function finish() {
    if (!change) return;
    const last = change;
    change = null;
    const lastFrame = new Promise((resolve) => {
      drained = resolve;
      setTimeout(resolve, LONGEST_WAIT_MS);
    }).then(() => new Promise((resolve) => (document.hidden ? resolve() : requestAnimationFrame(() => setTimeout(resolve)))));
    pump();
    fd.session.change([last], { after: lastFrame });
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
    active: () => !!change,
    follows: (name) => (name === "t" && fd.play.playing()) || fd.session.awaits(`slide-${name}`),
  };
})();
