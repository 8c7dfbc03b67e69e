// The key frames that the browser holds for one slider, in one state of the rest of the page.
class Keys {
  static NARROWEST_GAP = 0.01; // Of the track, as in fractaldash/web/views/keys.py.
  static LOOKAHEAD = 0.12; // Of the track: half a second of an even drag.
  static LOOKAHEAD_TO_EXPLOSION = 0.03; // Most hands turn back before it.
  /** @type {Map<string, Keys>} */
  static #kept = new Map();

  /** @type {DragAnswer["track"]} */
  track = null;
  /** @type {Map<number, Frame>} */
  #frames = new Map();
  /** @type {Frame[][]} */
  #spans = [];
  /** @type {Set<string>} */
  #filledGaps = new Set();
  /** @type {number[]} */
  #exploded = [];
  /** @type {Frame} */
  #lastBlend = null;
  /** @type {{ inputs: unknown[], frame: Frame }} */
  #lastStandIn = null;
  isAsking = false;
  notBefore = 0; // When more may be asked for.

  /** @param {string} name @param {string} signature */
  constructor(name, signature) {
    this.name = name;
    this.signature = signature;
  }

  // All that a slider's pictures depend on. Its own value is left out, so that its keys outlast a release.
  /** @param {string} name */
  static #signatureOf(name) {
    const { query, changes, thumbs, ...rest } = Session.request();
    const settings = new URLSearchParams(query);
    settings.delete(Session.page()?.picture ? `picture_${name}` : name);
    const otherChanges = changes.filter(([key]) => key !== name && key !== `slide-${name}`);
    return JSON.stringify([`${settings}`, otherChanges, thumbs[name], rest, Session.axes()]);
  }

  /** @param {string} name */
  static of(name) {
    const signature = Keys.#signatureOf(name);
    if (Keys.#kept.get(name)?.signature !== signature) Keys.#kept.set(name, new Keys(name, signature));
    return Keys.#kept.get(name);
  }

  static dropOutdated() {
    for (const [name, keys] of Keys.#kept) {
      if (keys.signature !== Keys.#signatureOf(name)) Keys.#kept.delete(name);
    }
  }

  /** @param {DragAnswer} answer @param {number[]} gap What was asked for. */
  add({ frames, spans, exploded, track }, gap) {
    this.#exploded.push(...exploded);
    this.track ??= track;
    this.#filledGaps.add(`${gap}`);
    for (const frame of frames) this.#frames.set(frame.value, frame);
    for (const span of spans) this.#spans.push(span.map((index) => frames[index]));
  }

  get isEmpty() {
    return !this.#frames.size;
  }

  /** @param {number} value */
  isKeyAt(value) {
    return this.#frames.has(value);
  }

  // A key, or a blend that the server vouches for.
  /** @param {number} value */
  frameAt(value) {
    if (this.isKeyAt(value)) return this.#frames.get(value);
    if (this.#lastBlend && this.#lastBlend.value === value) return this.#lastBlend;
    const span = this.#spans.find(([low, high]) => low.value < value && value < high.value);
    this.#lastBlend = span && Blend.at(span, value, this.track.isLogarithmic);
    return this.#lastBlend;
  }

  // The nearest of the keys and of `single`, a frame that was asked for by itself.
  /** @param {number} value @param {[number, Frame]} [single] With its value. */
  standInAt(value, single) {
    const known = single ? [single, ...this.#frames] : [...this.#frames];
    const [near, ...others] = known.sort(([one], [other]) => Math.abs(one - value) - Math.abs(other - value));
    const far = others.find(([at]) => (at - value) * (near[0] - value) < 0);
    if (!far) return near?.[1];
    const inputs = [value, near[1], far[1]];
    if (inputs.some((input, index) => input !== this.#lastStandIn?.inputs[index])) {
      this.#lastStandIn = { inputs, frame: Blend.ofPicturesOnly(near[1], far[1], (value - near[0]) / (far[0] - near[0])) };
    }
    return this.#lastStandIn.frame;
  }

  // The values between which keys are wanted next, for a hand at `value`: none yet is [], and enough is null.
  /** @param {number} value */
  gapNear(value) {
    if (!this.track) return [];
    const { values } = this.track;
    /** @type {(value: number) => number} */
    const along = (value) => values.findIndex((each) => each >= value) / (values.length - 1);
    const hand = along(Math.min(value, values.at(-1)));
    const bounds = [...new Set([values[0], ...this.#frames.keys(), values.at(-1)])].sort((one, other) => one - other);
    let nearest = null;
    let leastDistance = Keys.LOOKAHEAD;
    for (let i = 1; i < bounds.length; i++) {
      const gap = bounds.slice(i - 1, i + 1);
      if (this.#filledGaps.has(`${gap}`) || this.#spans.some(([low]) => low.value === gap[0])) continue;
      const [start, stop] = gap.map(along);
      const distance = Math.max(start - hand, hand - stop);
      const isWide = stop - start > Math.max(Keys.NARROWEST_GAP, 1 / (values.length - 1)) + 1e-9;
      const isPutOff = distance >= Keys.LOOKAHEAD_TO_EXPLOSION && gap.some((end) => this.#exploded.includes(end));
      if (isWide && !isPutOff && distance < leastDistance) [nearest, leastDistance] = [gap, distance];
    }
    return nearest;
  }
}
