// Buttons that act in the browser, named by data-action.
(window.fd ??= {}).actions = (() => {
  const root = document.documentElement;

  function setTheme(theme) {
    root.dataset.bsTheme = theme;
  }

  function toggleTheme() {
    setTheme(root.dataset.bsTheme === "dark" ? "light" : "dark");
    fd.memory.write("localStorage", "theme", root.dataset.bsTheme);
    fd.session.refresh();
  }

  async function copyText(text) {
    try {
      await navigator.clipboard.writeText(text);
      return true;
    } catch {
      // A classroom's plain http address has no clipboard API.
      const focused = document.activeElement;
      const area = Object.assign(document.createElement("textarea"), { value: text, className: "visually-hidden" });
      (document.querySelector(".modal-body") ?? document.body).append(area);
      area.select();
      const copied = document.execCommand("copy");
      area.remove();
      focused?.focus();
      return copied;
    }
  }

  function openDialog(kind, more = {}) {
    dash_clientside.set_props("dialog-request", { data: { ...fd.session.request(), kind, at: Date.now(), ...more } });
  }

  async function share() {
    await fd.session.settled();
    const address = location.origin + location.pathname;
    openDialog("share", { address, copied: await copyText(`${address}?${fd.session.page.sharedQuery}`) });
  }

  function save(href, name) {
    Object.assign(document.createElement("a"), { href, download: name }).click();
  }

  // Fetched first, so that a failure becomes a message and never a file.
  async function download(link, event) {
    event.preventDefault();
    link.setAttribute("aria-busy", "true");
    try {
      const response = await fetch(link.href);
      if (!response.ok) return fd.bindings.notify(await response.text());
      const address = URL.createObjectURL(await response.blob());
      save(address, link.download);
      setTimeout(() => URL.revokeObjectURL(address), 60_000);
    } catch {
      fd.bindings.notify("The download was cut off. Try again.");
    } finally {
      link.removeAttribute("aria-busy");
    }
  }

  // Too long to hold in the tab: the server is asked first, and the browser then downloads it itself.
  async function stream(link, event) {
    event.preventDefault();
    const response = await fetch(`${link.href}&check=`).catch(() => null);
    if (!response?.ok) return fd.bindings.notify((await response?.text()) ?? "The server does not answer.");
    fd.bindings.notify("A long record takes up to a minute to filter. The download then starts by itself.");
    save(link.href, link.download);
  }

  function toggleCorrections(button) {
    const form = document.querySelector(".corrections");
    form.hidden = !form.hidden;
    button.setAttribute("aria-expanded", !form.hidden);
  }

  return {
    start: () =>
      setTheme(
        fd.memory.read("localStorage", "theme") ??
          (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"),
      ),
    theme: toggleTheme,
    undo: () => fd.session.undo(),
    redo: () => fd.session.redo(),
    play: () => fd.play.toggle(),
    share,
    export: () => openDialog("export", { corrected: fd.upload.corrected() }),
    help: () => openDialog("help"),
    copy: async (button) => {
      if (await copyText(button.previousElementSibling.textContent)) button.textContent = "Copied";
    },
    download,
    stream,
    picture: async ({ dataset }) =>
      save(await fd.plots.picture(dataset.picture, dataset.format), `${dataset.picture}.${dataset.format}`),
    dismiss: () => fd.bindings.notify(""),
    corrections: toggleCorrections,
    delete: () => fd.upload.remove(),
    cancel: () => fd.upload.cancel(),
  };
})();
