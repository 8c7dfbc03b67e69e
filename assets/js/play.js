// Plays t from 0 up to its set value, as a drag that no hand holds.
const Play = (() => {
  const SECONDS = 6;
  const CALM_STEPS = 6;
  const DIGITS = 3;
  /** @type {{ goal: number, progress: number, t?: number, playing?: boolean }} */
  let run = null;
  /** @type {() => HTMLInputElement} */
  const slider = () => document.querySelector("#t-track");

  /** @type {(playing: boolean) => void} */
  function show(playing) {
    run.playing = playing;
    dash_clientside.set_props("play", { active: playing });
    dash_clientside.set_props("play-label", { children: playing ? "Pause" : "Play t from 0" });
  }

  // No finer than a thousandth of the goal: a longer number would widen the equation, and resize the plots.
  /** @type {(t: number) => number} */
  function rounded(t) {
    const unit = 10 ** (Math.floor(Math.log10(run.goal)) - DIGITS);
    return Number((Math.round(t / unit) * unit).toPrecision(DIGITS));
  }

  /** @type {(now: number, before?: number) => void} */
  function tick(now, before) {
    if (!run.playing) return;
    run.progress = Math.min(run.progress + Math.min(now - (before ?? now), 100) / 1000 / SECONDS, 1);
    const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    const along = calm ? Math.floor(run.progress * CALM_STEPS) / CALM_STEPS : run.progress;
    // Heat spreads as the square root of time, so this looks like an even pace.
    const t = run.progress < 1 ? rounded(run.goal * along ** 2) : run.goal;
    if (t !== run.t) {
      slider().valueAsNumber = run.t = t;
      Live.preview(["t", `${t}`]);
    }
    if (run.progress < 1) requestAnimationFrame((next) => tick(next, now));
    else pause();
  }

  function pause() {
    if (!run?.playing) return;
    show(false);
    Live.finish();
    if (run.t !== undefined) Session.change([["t", `${run.t}`]]);
  }

  async function toggle() {
    if (run?.playing) return pause();
    await Session.settled();
    if (run?.playing) return;
    const t = Number(Session.page().settings.t);
    if (run?.t !== t || run.progress >= 1) run = { goal: t || Number(slider().max) / 4, progress: 0 };
    show(true);
    requestAnimationFrame(tick);
  }

  return { toggle, pause, playing: () => !!run?.playing };
})();
