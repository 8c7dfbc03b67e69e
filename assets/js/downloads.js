// Fetches a file with its progress, in the records of fractaldash/web/results/progress.py. A failure becomes a
// message, and never half a file.
const Downloads = (() => {
  const QUICK_MS = 400;
  /** @typedef {{ share?: number, place?: number, bytes?: number, name?: string, error?: string }} Report */
  /** @type {AbortController} */
  let long = null; // Aborts the download whose progress is shown.

  /** @type {(href: string, name: string) => void} */
  function save(href, name) {
    Object.assign(document.createElement("a"), { href, download: name }).click();
  }

  /** @type {(record: Report) => string} */
  function described({ place, share }) {
    if (!place) return `Preparing your file: ${Math.floor(100 * share)}%`;
    return `Your file is ${place === 1 ? "next" : `number ${place}`} in the queue.`;
  }

  // Passes on the file's bytes, and hands each record's line to `read`.
  /** @type {(read: (record: Report) => void) => TransformStream<Uint8Array, Uint8Array>} */
  function unpacking(read) {
    /** @type {number[]} */
    const line = [];
    let left = 0;
    return new TransformStream({
      transform(chunk, file) {
        for (let at = 0; at < chunk.length; ) {
          if (left) {
            const piece = chunk.subarray(at, at + left);
            file.enqueue(piece);
            [at, left] = [at + piece.length, left - piece.length];
          } else if (chunk[at++] !== 10) line.push(chunk[at - 1]);
          else {
            const record = JSON.parse(String.fromCharCode(...line.splice(0)));
            left = record.bytes;
            read(record);
          }
        }
      },
    });
  }

  /** @type {(address: string) => Promise<void>} */
  async function start(address) {
    const [button, transfer, since] = [document.activeElement, new AbortController(), performance.now()];
    /** @type {Report} */
    let last = {};

    /** @param {Report} record */
    function read(record) {
      const moved = described(record) !== described(last);
      last = record;
      if (performance.now() - since < QUICK_MS || transfer.signal.aborted || (long && !(long === transfer && moved))) return;
      long = transfer;
      Notices.progress(described(record), record.share, () => transfer.abort());
    }

    button.setAttribute("aria-busy", "true");
    Notices.show("notice", "");
    try {
      const response = await fetch(`${address}&progress=`, { signal: transfer.signal });
      if (!response.ok) return Notices.show("notice", await response.text());
      // The browser moves a large blob to its disk.
      const file = await new Response(response.body.pipeThrough(unpacking(read))).blob();
      if (!last.name) return Notices.show("notice", last.error ?? "The download was cut off. Try again.");
      const content = URL.createObjectURL(file);
      save(content, last.name);
      setTimeout(() => URL.revokeObjectURL(content), 120_000);
    } catch {
      const tooLarge = last.bytes ? " If the file is too large for this browser to hold, EDF is the smallest." : "";
      Notices.show("notice", transfer.signal.aborted ? "The export was cancelled." : `The download was cut off. Try again.${tooLarge}`);
    } finally {
      transfer.abort();
      button.removeAttribute("aria-busy");
      if (long === transfer) {
        Notices.show("sending", "");
        long = null;
      }
    }
  }

  return { start, save };
})();
