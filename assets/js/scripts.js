// Dash loads the scripts for Markdown and formulas when a text first needs them, and never tries a second time.
// So an answer with such a text is held back until they have been loaded here, however many tries that takes.
const Scripts = (() => {
  const FOR_MARKDOWN = ["async-markdown", "async-mathjax"];
  const RETRY_MS = 1500;
  const FAILED = "A part of the page could not be loaded. The page keeps trying.";
  /** @type {Promise<unknown>} */
  let loaded = null;

  /** @type {(src: string) => Promise<unknown>} */
  const run = (src) =>
    new Promise((onload, onerror) => document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror })));

  /** @type {(name: string) => Promise<void>} */
  async function load(name) {
    /** @type {HTMLScriptElement} */
    const bundle = document.querySelector('script[src*="/dcc/dash_core_components."]');
    const url = bundle.src.replace("/dcc/dash_core_components.", `/dcc/${name}.`);
    for (let hasFailed = false; ; hasFailed = true) {
      try {
        // A script element cannot be called off when it hangs, so the browser's cache is filled first.
        await Network.ask(url);
        await Network.persist(() => run(url));
        if (hasFailed) Notices.show("offline", "");
        return;
      } catch {
        Notices.show("offline", FAILED);
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    }
  }

  /** @type {(answer: string) => Promise<unknown>} */
  function loadedFor(answer) {
    if (!/"type": ?"Markdown"/.test(answer)) return null;
    loaded ??= Promise.all(FOR_MARKDOWN.map(load));
    return loaded;
  }

  return { loadedFor };
})();
