// Sends files straight from the disk, with progress. The upload's id stays in this tab, never in the address.
(window.fd ??= {}).upload = (() => {
  let id = null;
  let files = []; // Kept so that a correction can send them again.
  let transfer = null;
  let refused = [];
  const menusOf = (form) => [...form.querySelectorAll("[data-reading]")];
  let reading = {};

  function keep(newId) {
    id = newId;
    fd.memory.write("sessionStorage", "upload", id);
    fd.memory.write("sessionStorage", "reading", id && JSON.stringify(reading));
    fd.bindings.flag("has-upload", !!id);
  }

  function showReading(form = ".corrections", options = reading) {
    for (const menu of menusOf(document.querySelector(form))) menu.value = options[menu.dataset.reading] ?? "auto";
  }

  const erase = (oldId) => fetch(`upload/${oldId}`, { method: "DELETE", keepalive: true });

  function finish(message) {
    transfer = null;
    fd.bindings.notify("", "sending");
    fd.bindings.notify(message);
    showReading();
  }

  function send(chosen, options = {}) {
    if (!chosen.length) return;
    cancel();
    const limit = Number(document.querySelector("#upload input").dataset.limit);
    if (chosen.reduce((sum, file) => sum + file.size, 0) > limit) {
      const name = chosen.length > 1 ? "These files are" : `${chosen[0].name} is`;
      return finish(`${name} larger than the size limit of ${Math.floor(limit / 2 ** 20).toLocaleString("en")} MiB.`);
    }
    const form = new FormData();
    for (const [name, value] of Object.entries(options)) form.append(name, value);
    for (const file of chosen) form.append("files", file);
    const bar = document.querySelector(".notices progress");
    const request = (transfer = new XMLHttpRequest());
    request.open("POST", "upload");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / total);
    request.upload.onload = () => {
      request.complete = true;
      bar.removeAttribute("value");
      fd.bindings.notify(`Reading ${chosen[0].name}…`, "sending");
    };
    request.onerror = () => transfer === request && finish("The upload was cut off before it was complete. Nothing has changed; try again.");
    request.onload = async () => {
      const answer = request.response;
      await Promise.race([fd.session.settled(), new Promise((go) => setTimeout(go, 3000))]);
      if (transfer !== request) return answer?.id && erase(answer.id).catch(() => {});
      if (!answer?.id) {
        finish(answer?.error ?? `The server refused the upload (status ${request.status}).`);
        refused = chosen;
        showReading(".retry", options);
        // A correction can only help where the trouble lay in how a table was understood.
        const correctable = /column|decimal|format/i.test(answer?.error) || Object.keys(options).length > 0;
        return fd.bindings.flag("refused", request.status === 422 && correctable);
      }
      const unit = chosen === files ? [["unit", fd.session.page.controls.unit]] : [];
      const replaced = id;
      [files, reading] = [chosen, options];
      keep(answer.id);
      finish("");
      fd.session.openUpload(unit);
      if (replaced) erase(replaced).catch(() => {}); // It expires by itself otherwise.
    };
    bar.value = 0;
    fd.bindings.notify("");
    fd.bindings.notify(`Sending ${chosen[0].name}…`, "sending");
    request.send(form);
  }

  function choose(picker) {
    send([...picker.files]);
    picker.value = ""; // Or the same file chosen again would go unnoticed.
  }

  // The menus beside a refusal correct the refused file; the others, the one that is open.
  function readAgain(menu) {
    const form = menu.closest(".retry, .corrections");
    const chosen = form.matches(".retry") ? refused : files;
    if (!chosen.length) return finish("Open the file again first: the server keeps its samples, not the file.");
    send(chosen, Object.fromEntries(menusOf(form).map(({ dataset, value }) => [dataset.reading, value])));
  }

  async function remove() {
    const doomed = id;
    // Sent at once, so that it arrives even if the tab closes now.
    const erased = erase(doomed).catch(() => null);
    fd.session.leaveUpload();
    const response = await erased;
    if (![204, 404].includes(response?.status)) {
      return fd.bindings.notify("The server could not delete the file just now. It will still expire.");
    }
    if (id === doomed) {
      files = [];
      keep(null);
    }
    await fd.session.settled();
    fd.bindings.notify("Your file has been deleted from the server.");
  }

  // Once all of it has been sent the server will keep it, so its id is awaited and then erased.
  function cancel() {
    if (transfer && !transfer.complete) transfer.abort();
    finish("");
  }

  function start() {
    reading = JSON.parse(fd.memory.read("sessionStorage", "reading") ?? "{}");
    keep(fd.memory.read("sessionStorage", "upload"));
    showReading();
    const carriesFiles = (event) => event.dataTransfer?.types.includes("Files");
    addEventListener("dragover", (event) => {
      if (!carriesFiles(event)) return;
      event.preventDefault();
      fd.bindings.flag("dropping", true);
    });
    addEventListener("dragleave", (event) => event.relatedTarget || fd.bindings.flag("dropping", false));
    addEventListener("drop", (event) => {
      fd.bindings.flag("dropping", false);
      if (!carriesFiles(event)) return;
      event.preventDefault();
      send([...event.dataTransfer.files]);
    });
    addEventListener("paste", ({ target, clipboardData }) => {
      if (target.matches?.("input[type=text]")) return;
      // A spreadsheet puts a picture of the cells on the clipboard too.
      const text = clipboardData.getData("text");
      send(/\d/.test(text) ? [new File([text], "pasted numbers.txt")] : [...clipboardData.files]);
    });
  }

  return {
    start,
    choose,
    readAgain,
    remove,
    id: () => id,
    cancel,
    corrected: () => Object.values(reading).some((value) => value !== "auto"),
  };
})();
