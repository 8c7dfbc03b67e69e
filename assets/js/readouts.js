// The words that follow a drag (see callbacks/readouts.py). Text is only ever set as text.
const Readouts = (() => {
  /** @type {Map<HTMLElement, string>} */
  const places = new Map(); // Each span, with the name of its words.
  /** @type {Table<string>} */
  const texts = {};
  /** @type {Table<string>} */
  const tones = {};

  /** @type {(name: string, span: HTMLElement) => void} */
  function write(name, span) {
    const [text, tone] = [texts[name] ?? "", tones[name] ?? ""];
    if (!span.isConnected) places.delete(span);
    if (span.textContent !== text) span.textContent = text;
    if (span.dataset.tone !== tone) span.dataset.tone = tone;
  }

  /** @type {(span: HTMLElement, name: string) => void} */
  function add(span, name) {
    span.dataset.text = name;
    places.set(span, name);
    write(name, span);
  }

  /** @type {(words: Words) => void} */
  function show(words) {
    Object.assign(texts, words.texts);
    Object.assign(tones, words.tones);
    places.forEach(write);
    Sliders.show(words.sliders);
  }

  return { add, show };
})();
