// The words that follow a drag (see callbacks/readouts.py). Text is only ever set as text.
const Readouts = (() => {
  const places = new Map(); // Each span, with the name of its words.
  const texts = {};
  const tones = {};

  function write(name, span) {
    const [text, tone] = [texts[name] ?? "", tones[name] ?? ""];
    if (!span.isConnected) places.delete(span);
    if (span.textContent !== text) span.textContent = text;
    if (span.dataset.tone !== tone) span.dataset.tone = tone;
  }

  function add(span, name) {
    span.dataset.text = name;
    places.set(span, name);
    write(name, span);
  }

  function show(words) {
    Object.assign(texts, words.texts);
    Object.assign(tones, words.tones);
    places.forEach(write);
    Sliders.show(words.sliders);
  }

  return { add, show };
})();
