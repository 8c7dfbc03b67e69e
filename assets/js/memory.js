// Web storage, which some browsers refuse altogether.
(window.fd ??= {}).memory = {
  read(store, key) {
    try {
      return window[store].getItem(`fractaldash-${key}`);
    } catch {
      return null;
    }
  },
  write(store, key, value) {
    try {
      if (value === null) window[store].removeItem(`fractaldash-${key}`);
      else window[store].setItem(`fractaldash-${key}`, value);
    } catch {
      // The page then only forgets this on reload.
    }
  },
};
