// What only the browser can do for a button: the theme, the clipboard, the sheets and pictures.
const Actions = (() => {
  function toggleTheme() {
    const root = document.documentElement.dataset;
    root.bsTheme = root.bsTheme === "dark" ? "light" : "dark";
    Memory.write("localStorage", "theme", root.bsTheme);
    Session.refresh();
  }

  /** @type {(text: string) => Promise<boolean>} */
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

  /** @type {(kind: string, more?: object) => void} */
  function openDialog(kind, more = {}) {
    dash_clientside.set_props("dialog-request", { data: { ...Session.request(), kind, at: Date.now(), ...more } });
  }

  async function share() {
    await Session.settled();
    const address = location.origin + location.pathname;
    openDialog("share", { address, copied: await copyText(`${address}?${Session.page().sharedQuery}`) });
  }

  function print() {
    const region = navigator.language.split("-").at(-1);
    const size = ["US", "CA", "MX", "PH", "CL", "CO", "VE"].includes(region) ? "Letter" : "A4";
    const keys = new URLSearchParams({ size, room: `${Plots.sizes().paper ?? ""}`, upload: Upload.id() ?? "" });
    Downloads.start(`_export/sheet.pdf?${Session.page().query}&${keys}`);
  }

  return {
    toggleTheme,
    share,
    print: () => Session.settled().then(print),
    export: () => openDialog("export", { corrected: Upload.corrected() }),
    help: () => dash_clientside.set_props("help-dialog", { is_open: true }),
    /** @type {(id: { copy: string }) => Promise<unknown>} */
    copy: async (id) => (await copyText(id.copy)) && dash_clientside.set_props(id, { children: "Copied" }),
    /** @type {(id: { picture: string, stem: string, caption: string }) => Promise<void>} */
    picture: async ({ picture, stem, caption }) => Downloads.save(await Plots.picture(caption, ...picture.split(".")), stem + picture),
  };
})();
