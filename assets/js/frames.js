// Reads the server's answer in a drag (see fractaldash/web/plots/packing.py).
const Frames = (() => {
  const GAP = 0xffff;
  const LENGTH_BYTES = 4;

  /** @type {(bytes: ArrayBuffer, part: FramePart) => Float32Array} */
  function numbers(bytes, { low, step }) {
    const differences = new Uint16Array(bytes);
    const fractions = new Float32Array(differences.length);
    let level = 0;
    for (let i = 0; i < differences.length; i++) {
      level = (level + differences[i]) & 0xffff;
      fractions[i] = level === GAP ? Number.NaN : low + level * step;
    }
    return fractions;
  }

  /** @type {(buffer: ArrayBuffer) => Promise<DragAnswer>} */
  async function read(buffer) {
    let at = LENGTH_BYTES + new DataView(buffer).getUint32(0, true);
    const answer = JSON.parse(new TextDecoder().decode(buffer.slice(LENGTH_BYTES, at)));
    const parts = await Promise.all(
      answer.parts.map((/** @type {FramePart} */ part) => {
        const bytes = buffer.slice(at, at + part.bytes);
        at += part.bytes;
        return part.isPicture ? createImageBitmap(new Blob([bytes])) : numbers(bytes, part);
      }),
    );
    // Until here a curve or a raster names its parts by their index.
    for (const frame of answer.frames) {
      for (const { curves, rasters } of Object.values(frame.plots)) {
        for (const curve of curves) [curve.x, curve.y] = [parts[curve.x], parts[curve.y]];
        for (const raster of rasters) raster.picture = parts[raster.picture];
      }
    }
    return answer;
  }

  return { read };
})();
