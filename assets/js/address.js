// The address bar follows the page, and the browser's Back goes to the tab or the lesson's screen before.
const Address = (() => {
  const OF_THE_PLACE = ["tab", "lesson", "step", "answer"];
  let hasShown = false;

  /** @type {(query: string) => string} */
  function placeOf(query) {
    const keys = new URLSearchParams(query);
    return OF_THE_PLACE.map((key) => keys.get(key)).join();
  }

  /** @type {(query: string) => void} */
  function show(query) {
    // A second Back is on its way, so the address is already that of another entry.
    if (Session.awaits("address")) return;
    if (hasShown && placeOf(query) !== placeOf(location.search)) history.pushState(null, "", `?${query}`);
    else history.replaceState(null, "", `?${query}`);
    hasShown = true;
  }

  addEventListener("popstate", () => Session.change([["address", location.search]]));

  return { show };
})();
