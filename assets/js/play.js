// Plays t from 0 up to its set value, as a drag that no hand holds.
(window.fd ??= {}).play = (() => {
  const SECONDS = 6;
  const CALM_STEPS = 6;
  let run = null; // { goal, progress, t, playing }
  const slider = () => document.querySelector("[data-slider=t]");

  function show(playing) {
    run.playing = playing;
    fd.bindings.flag("playing", playing);
    document.querySelector("[data-action=play]").setAttribute("aria-label", playing ? "Pause" : "Play t from 0");
  }

  function tick(now, before) {
    if (!run.playing) return;
    run.progress = Math.min(run.progress + Math.min(now - (before ?? now), 100) / 1000 / SECONDS, 1);
    const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    const along = calm ? Math.floor(run.progress * CALM_STEPS) / CALM_STEPS : run.progress;
    // Heat spreads as the square root of time, so this looks like an even pace.
    const t = run.progress < 1 ? Number((run.goal * along ** 2).toPrecision(3)) : run.goal;
    if (t !== run.t) {
      slider().value = run.t = t;
      fd.live.preview(["t", `${t}`]);
    }
    if (run.progress < 1) requestAnimationFrame((next) => tick(next, now));
    else pause();
  }

  function pause() {
    if (!run?.playing) return;
    show(false);
    fd.live.finish();
  }

  async function toggle() {
    if (run?.playing) return pause();
    await fd.session.settled();
    if (run?.playing) return;
    const t = Number(fd.session.page.controls.t);
    if (run?.t !== t || run.progress >= 1) run = { goal: t || slider().max / 4, progress: 0 };
    show(true);
    requestAnimationFrame(tick);
  }

  return { toggle, pause, playing: () => !!run?.playing };
})();
