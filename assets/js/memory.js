// Web storage, which some browsers refuse altogether.
const Memory = {
  /** @type {(store: "localStorage" | "sessionStorage", key: string) => string | null} */
  read(store, key) {
    try {
      return window[store].getItem(`fractaldash-${key}`);
    } catch {
      return null;
    }
  },
  /** @type {(store: "localStorage" | "sessionStorage", key: string, value: string | null) => void} */
  write(store, key, value) {
    try {
      if (value === null) window[store].removeItem(`fractaldash-${key}`);
      else window[store].setItem(`fractaldash-${key}`, value);
    } catch {
      // The page then only forgets this on reload.
    }
  },
};

// Before anything is drawn, so that a dark page does not flash white.
document.documentElement.dataset.bsTheme =
  Memory.read("localStorage", "theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
