// The picture between key frames. fractaldash/web/plots/blending.py has estimated the error of this very blend.
const Blend = (() => {
  // Lagrange's weights.
  /** @type {(places: number[], place: number) => number[]} */
  function weights(places, place) {
    return places.map((own) => {
      const others = places.filter((other) => other !== own);
      return others.reduce((weight, other) => (weight * (place - other)) / (own - other), 1);
    });
  }

  /** @type {(heights: Float32Array[], shares: number[]) => Float32Array} */
  function sum(heights, shares) {
    if (heights.every((y) => y === heights[0])) return heights[0];
    const total = new Float32Array(heights[0].length);
    heights.forEach((y, key) => {
      for (let i = 0; i < total.length; i++) total[i] += shares[key] * y[i];
    });
    return total;
  }

  // Bands, rules and labels slide towards those of the farther key, if it has the same ones. Their words stay.
  /** @type {<Mark extends unknown[]>(near: Mark[], far: Mark[], share: number, firstCompared?: number) => Mark[]} */
  function slid(near, far, share, firstCompared = 0) {
    /** @type {(mark: unknown[]) => string} */
    const kind = (mark) => `${mark.slice(firstCompared).filter((part) => typeof part !== "number")}`;
    if (near.length !== far.length) return near;
    return near.map((mark, index) => {
      /** @type {Json[]} */
      const goal = far[index];
      if (kind(mark) !== kind(goal)) return mark;
      return /** @type {Json} */ (mark.map((part, i) => (typeof part === "number" ? part + share * (goal[i] - part) : part)));
    });
  }

  /** @type {(near: Raster[], far: Raster[], share: number) => Raster[]} */
  const faded = (near, far, share) =>
    near.flatMap((raster, index) => (far[index].picture === raster.picture ? [raster] : [raster, { ...far[index], opacity: share }]));

  // Where curves may not be blended, a photograph still fades from one frame to the next, and does not jump.
  /** @type {(near: Frame, far: Frame, share: number) => Frame} */
  function ofPicturesOnly(near, far, share) {
    const pictures = Object.entries(near.plots).filter(([, drawing]) => drawing.rasters.length);
    if (!pictures.length) return near;
    const plots = pictures.map(([name, drawing]) => [name, { ...drawing, rasters: faded(drawing.rasters, far.plots[name].rasters, share) }]);
    return { ...near, plots: { ...near.plots, ...Object.fromEntries(plots) } };
  }

  // The first two keys are the span's ends. Every word and number is the nearer one's, as Python wrote it.
  /** @type {(keys: Frame[], value: number, isLogarithmic: boolean) => Frame} */
  function at(keys, value, isLogarithmic) {
    const placeOf = isLogarithmic ? Math.log : Number;
    const places = keys.map((key) => placeOf(key.value));
    const shares = weights(places, placeOf(value));
    const along = (placeOf(value) - places[0]) / (places[1] - places[0]);
    const [near, far] = along <= 0.5 ? [keys[0], keys[1]] : [keys[1], keys[0]];
    const share = Math.min(along, 1 - along); // The farther key's.
    /** @type {Table<Drawing>} */
    const plots = {};
    for (const [name, drawing] of Object.entries(near.plots)) {
      const other = far.plots[name];
      plots[name] = {
        ...drawing,
        curves: drawing.curves.map((curve, index) => {
          const heights = keys.map((key) => key.plots[name].curves[index].y);
          return { ...curve, y: sum(heights, shares) };
        }),
        rasters: faded(drawing.rasters, other.rasters, share),
        bands: slid(drawing.bands, other.bands, share),
        rules: slid(drawing.rules, other.rules, share),
        labels: slid(drawing.labels, other.labels, share, 1),
      };
    }
    return { ...near, value, plots };
  }

  return { at, ofPicturesOnly };
})();
