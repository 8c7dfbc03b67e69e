// The components that a drag writes into, with no render. layout/widgets.py places them.
window.fractaldash = {
  LiveText: ({ name, className }) =>
    React.createElement("span", { className, ref: (span) => void (span && Readouts.add(span, name)) }),

  // dcc.Slider has no logarithmic scale and no accessible name, and renders on every move.
  Track: ({ id, name, label }) => React.createElement("input", { id, name, type: "range", "aria-label": label }),

  Box: ({ id, name, label }) =>
    React.createElement("input", {
      id,
      name,
      type: "text",
      className: "box exact",
      autoComplete: "off",
      spellCheck: false,
      "aria-label": label,
    }),

  // dcc.Upload would hold the whole file in the tab.
  FilePicker: ({ limit }) =>
    React.createElement("input", {
      type: "file",
      multiple: true,
      className: "visually-hidden",
      ref: () => Upload.setLimit(limit),
      onChange: ({ target }) => Upload.choose(target),
    }),
};
