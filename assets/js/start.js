// Where Dash meets the other scripts: one component, and the functions that its callbacks name.
window.fractaldash = {
  Input: ({ attributes }) => React.createElement("input", attributes),
};

fd.actions.start();

// Dash tells no script when a callback's request fails, so its requests are watched on their way.
const plainFetch = window.fetch;
window.fetch = (address, options) => {
  const answer = plainFetch(address, options);
  if (`${address}`.includes("_dash-update-component")) {
    const failed = () => fd.session.lost(options.body.includes('"page-request"'));
    answer.then((response) => (response.ok ? response.clone().blob().catch(failed) : failed()), failed);
  }
  return answer;
};

(window.dash_clientside ??= {}).fractaldash = {
  start() {
    if (!document.querySelector("[data-plot]")) return void requestAnimationFrame(dash_clientside.fractaldash.start);
    for (const part of [fd.controls, fd.plots, fd.shortcuts, fd.upload]) part.start();
    fd.session.refresh();
  },
  received: (reply) => void fd.session.received(reply),
  zoomed: (layout) => void fd.plots.zoomed(layout),
  progressed: (progress) => void fd.panels.progressed(progress),
  tookB() {
    const [{ value }] = dash_clientside.callback_context.triggered;
    if (!value?.points) return;
    const b = `${Number(value.points[0].x.toPrecision(3))}`;
    fd.session.change(Object.entries({ b, solver: "fft", tab: "explore" }));
    dash_clientside.set_props(dash_clientside.callback_context.triggered_id, { clickData: null });
  },
};
