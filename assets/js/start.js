// Where Dash meets the other scripts: one component, and the functions that its callbacks name.
window.fractaldash = {
  Input: ({ attributes }) => React.createElement("input", attributes),
};

fd.actions.start();

(window.dash_clientside ??= {}).fractaldash = {
  start() {
    if (!document.querySelector("[data-plot]")) return void requestAnimationFrame(dash_clientside.fractaldash.start);
    for (const part of [fd.controls, fd.plots, fd.shortcuts, fd.upload]) part.start();
    fd.session.refresh();
  },
  received: (reply) => void fd.session.received(reply),
  busy: (running) => void fd.session.busy(running),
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
