// Follows the hand in a drag. It paints from key frames where it can, and asks for single frames where it cannot.
// benchmarks/people.py asks in the same way.
const Live = (() => {
  const DWELL_MS = 120; // A pointer or the focus that stays this long on a slider is not just passing.
  const REST_MS = 120; // A hand that is still for this long gets the exact frame.
  const RETRY_MS = 600;
  const BUSY_MS = 1500; // How long a busy server is left in peace.
  const LONGEST_WAIT_MS = 400; // For the last frame, before the commit goes ahead without it.
  const TOO_MANY_REQUESTS = 429;

  /** @type {Change} */
  let change = null; // Where the hand is. It stays after the release, until the commit is sent.
  let isHeld = false;
  let movedAt = 0;
  /** @type {{ keys: Keys, change: Change, isResting: boolean, frame?: Frame }} */
  let single = null; // The last frame that was asked for by itself, and has arrived or failed.
  let isAskingSingle = false;
  let busyUntil = 0;
  /** @type {{ frame: Frame, text: string }} */
  let shown = null;
  let repaint = 0;
  let timer = 0;
  let dwellTimer = 0;
  /** @type {(value?: unknown) => void} */
  let onTruePicture = null;
  /** @type {Promise<void>} */
  let painted = null;

  /** @type {(change: Change) => string} */
  const nameOf = ([key]) => key.replace(/^slide-/, "");

  // A slider sends its position, and Play sends a value. Without the track, a position's value is unknown.
  /** @type {(change: Change, keys: Keys) => { value?: number, text?: string }} */
  function reading([key, text], { name, track }) {
    if (key === name) return { value: Number(text), text };
    if (!track) return {};
    const { min, step } = Session.page().sliders[name];
    const index = Math.round((Number(text) - min) / Number(step));
    return { value: track.values[index], text: track.texts[index] };
  }

  // Without an answer it gives the HTTP status, or 0.
  /** @type {(change: Change, more: object) => Promise<DragAnswer | number>} */
  async function ask(change, more) {
    const body = JSON.stringify({ ...Session.request([change]), axes: Session.axes(), ...more });
    try {
      const { status, content } = await Network.ask("_frame", { method: "POST", headers: { "Content-Type": "application/json" }, body });
      if (status === TOO_MANY_REQUESTS) busyUntil = performance.now() + BUSY_MS;
      return status === 200 ? await Frames.read(content) : status;
    } catch {
      return 0;
    }
  }

  /** @type {(keys: Keys, change: Change) => Promise<void>} */
  async function askForKeys(keys, change) {
    const gap = !keys.isAsking && performance.now() >= keys.notBefore && keys.gapNear(reading(change, keys).value);
    if (!gap) return;
    keys.isAsking = true;
    const answer = await ask(change, { keys: gap });
    keys.isAsking = false;
    const later = () => performance.now() + (keys.isEmpty ? RETRY_MS : BUSY_MS);
    if (typeof answer === "number") {
      // What the server refuses, it would refuse again. The commit on release reports why.
      const isRefused = answer >= 400 && answer <= 500 && answer !== TOO_MANY_REQUESTS;
      keys.notBefore = isRefused ? Infinity : later();
    } else {
      keys.add(answer, gap);
      if (answer.isBusy) [keys.notBefore, busyUntil] = [later(), performance.now() + BUSY_MS];
    }
    follow();
  }

  /** @type {(keys: Keys, change: Change, isResting: boolean) => Promise<void>} */
  async function askForSingle(keys, change, isResting) {
    isAskingSingle = true;
    const answer = await ask(change, { isResting });
    isAskingSingle = false;
    single = { keys, change, isResting, frame: typeof answer === "number" ? null : answer.frames[0] };
    follow();
  }

  // The best picture for the hand, and whether it is that of its very value.
  /** @type {(keys: Keys, value?: number) => { frame?: Frame, isTrue: boolean }} */
  function pictureAt(keys, value) {
    const last = single?.keys === keys && single.frame ? single : null;
    const own = last && `${last.change}` === `${change}` ? last.frame : null;
    const frame = own ?? keys.frameAt(value);
    if (frame) return { frame, isTrue: true };
    return { frame: keys.standInAt(value, last ? [reading(last.change, keys).value, last.frame] : undefined), isTrue: false };
  }

  // The numbers of a picture may be a neighbouring key's, but the slider's own is the hand's.
  /** @type {(words: Words, name: string, text: string) => Words} */
  function withOwnValue({ sliders, texts, tones }, name, text) {
    const slider = sliders[name];
    const own = { ...slider, text, exact: text, spoken: slider.spoken.replace(slider.text, text) };
    return { sliders: { ...sliders, [name]: own }, texts: { ...texts, [`term-${name}`]: text }, tones };
  }

  function paintAndAsk() {
    repaint = 0;
    if (!change) return;
    const keys = Keys.of(nameOf(change));
    const { value, text } = reading(change, keys);
    const { frame, isTrue } = pictureAt(keys, value);
    const wasAsked = single?.keys === keys && `${single.change}` === `${change}`;
    if (frame && (frame !== shown?.frame || text !== shown.text)) {
      const isOwn = !text || keys.isKeyAt(value) || (wasAsked && frame === single.frame);
      if (frame !== shown?.frame) Paint.frame(frame);
      Readouts.show(isOwn ? frame : withOwnValue(frame, keys.name, text));
      shown = { frame, text };
    }
    // A server with no time for keys still sends the track.
    if (!frame && text && !shown) Readouts.show(withOwnValue(Session.page(), keys.name, text));
    if (isTrue || wasAsked) onTruePicture?.();

    const now = performance.now();
    const isResting = isHeld && now - movedAt >= REST_MS;
    const wantsSingle = isResting ? !(wasAsked && single.isResting) : !isTrue && !wasAsked && now >= busyUntil;
    if (wantsSingle && !isAskingSingle) askForSingle(keys, change, isResting);
    if (!isHeld) return;
    askForKeys(keys, change);
    clearTimeout(timer);
    if (!isResting || now < keys.notBefore) timer = setTimeout(follow, isResting ? RETRY_MS : movedAt + REST_MS - now);
  }

  function follow() {
    repaint ||= requestAnimationFrame(paintAndAsk);
  }

  /** @type {(newChange: Change) => void} */
  function preview(newChange) {
    [change, isHeld, movedAt] = [newChange, true, performance.now()];
    if (document.body.dataset.state !== "moving") document.body.dataset.state = "moving";
    follow();
  }

  // The commit waits for the last frame, so that Plotly takes over from the very same picture.
  async function lastFramePainted() {
    if (document.hidden || performance.now() < busyUntil) return;
    await new Promise((resolve) => {
      onTruePicture = resolve;
      setTimeout(resolve, LONGEST_WAIT_MS);
      follow();
    });
    await new Promise((resolve) => setTimeout(resolve));
  }

  function finish() {
    isHeld = false;
    painted = lastFramePainted();
  }

  // Frames that are still on their way describe a state that the page has left.
  function discard() {
    if (!isHeld) change = shown = single = null;
  }

  // An earlier change has been answered under a held slider, with its own words and perhaps other axes.
  function showAgain() {
    shown = null;
    if (isHeld) follow();
  }

  /** @type {(range: HTMLInputElement) => void} */
  function prepare({ name, value }) {
    // The overviews are ranges too, but have no value in figures, and no frames.
    if (Session.page()?.sliders[name]?.text !== undefined) askForKeys(Keys.of(name), [`slide-${name}`, value]);
  }

  /** @type {(event: Event) => void} */
  function approach({ type, target }) {
    const range = /** @type {HTMLInputElement} */ (target);
    if (range.type !== "range" || isHeld) return;
    clearTimeout(dwellTimer);
    if (type === "pointerdown") return prepare(range);
    dwellTimer = setTimeout(async () => {
      await Session.settled();
      if (range.matches(":hover, :focus")) prepare(range);
    }, DWELL_MS);
  }

  for (const type of ["pointerover", "focusin", "pointerdown"]) document.addEventListener(type, approach);

  return {
    preview,
    finish,
    discard,
    showAgain,
    painted: () => painted,
    active: () => isHeld,
    /** @type {(name: string) => boolean} */
    follows: (name) => (name === "t" && Play.playing()) || Session.awaits(`slide-${name}`),
  };
})();
