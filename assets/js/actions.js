// What only the browser can do for a button: the theme, the clipboard, and saving a file.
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

  /** @type {(href: string, name: string) => void} */
  function save(href, name) {
    Object.assign(document.createElement("a"), { href, download: name }).click();
  }

  // Asked for first, so that a failure becomes a message and never a file.
  /** @type {(address: string) => Promise<void>} */
  async function download(address) {
    const button = document.activeElement;
    button.setAttribute("aria-busy", "true");
    try {
      const response = await fetch(address);
      if (!response.ok) return Notices.show("notice", await response.text());
      // Too long to hold in the tab: that was only a check, and the browser downloads it itself.
      if (response.status === 204) {
        Notices.show("notice", "A long record takes up to a minute to filter. The download then starts by itself.");
        return save(address.replace("&check=", ""), "");
      }
      const content = URL.createObjectURL(await response.blob());
      save(content, response.headers.get("Content-Disposition").match(/filename="?([^";]+)/)[1]);
      setTimeout(() => URL.revokeObjectURL(content), 60_000);
    } catch {
      Notices.show("notice", "The download was cut off. Try again.");
    } finally {
      button.removeAttribute("aria-busy");
    }
  }

  return {
    toggleTheme,
    share,
    download,
    export: () => openDialog("export", { corrected: Upload.corrected() }),
    help: () => dash_clientside.set_props("help-dialog", { is_open: true }),
    /** @type {(id: { copy: string }) => Promise<unknown>} */
    copy: async (id) => (await copyText(id.copy)) && dash_clientside.set_props(id, { children: "Copied" }),
    /** @type {(name: string) => Promise<void>} */
    picture: async (name) => save(await Plots.picture(...name.split(".")), name),
  };
})();
