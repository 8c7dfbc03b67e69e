// Asks again for a panel (a lesson, the experiment, the scoreboard) when what it depends on has changed.
(window.fd ??= {}).panels = (() => {
  const shown = {};

  function ask(name, data) {
    dash_clientside.set_props(`${name}-request`, { data: { ...data, at: Date.now() } });
  }

  function showProgress(done) {
    document.getElementById("experiment-bar").value = done;
    fd.bindings.flag("running", done < 1);
  }

  function update(signatures) {
    for (const [name, parts] of Object.entries(signatures)) {
      const signature = JSON.stringify(parts);
      if (parts === null || shown[name] === signature) continue;
      shown[name] = signature;
      if (name === "experiment") showProgress(0);
      ask(name, { ...fd.session.request(), changes: [], signature });
    }
  }

  function progressed(progress) {
    if (progress.signature && progress.signature !== shown.experiment) return;
    showProgress(progress.done);
    if (progress.done < 1) ask("experiment", progress);
  }

  // After a lost connection, any of them may have gone unanswered.
  const forget = () => Object.keys(shown).forEach((name) => delete shown[name]);
  return { update, progressed, forget };
})();
