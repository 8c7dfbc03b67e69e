// Sends files straight from the disk, with progress. The upload's id stays in this tab, never in the address.
const Upload = (() => {
  /** @type {string} */
  let id = null;
  /** @type {string} */
  let pictureId = null; // A picture is kept beside the recording.
  /** @type {File[]} */
  let files = []; // Kept so that a correction can send them again.
  /** @type {XMLHttpRequest & { complete?: boolean }} */
  let transfer = null;
  /** @type {File[]} */
  let refused = [];
  let limit = Infinity;
  let left = ""; // How the file was last seen, as the server wrote it.
  /** @type {Table<string>} */
  let reading = {};
  /** @type {Table<Table<string>>} */
  const shown = { reading: {}, retry: {} }; // What each form's menus were last set to.

  /** @type {(newId: string | null) => void} */
  function keep(newId) {
    id = newId;
    Memory.write("sessionStorage", "upload", id);
    Memory.write("sessionStorage", "reading", id && JSON.stringify(reading));
  }

  /** @type {(newId: string | null) => void} */
  function keepPicture(newId) {
    pictureId = newId;
    Memory.write("sessionStorage", "picture", pictureId);
  }

  // Whoever dropped it on another tab may have meant it as an ECG, and is told `caveat`.
  /** @type {(newId: string, caveat: string) => void} */
  function openPicture(newId, caveat) {
    const [replaced, isExpected] = [pictureId, Session.page()?.settings.tab === "picture"];
    keepPicture(newId);
    finish("");
    Session.change([["tab", "picture"], ["picture", "upload"]], { forgetsPicture: true });
    if (!isExpected) Notices.show("notice", `That is a picture, so it has opened here. ${caveat}${id ? " Your recording is still open." : ""}`);
    if (replaced) erase(replaced).catch(() => {});
  }

  function showReading(form = "reading", options = reading) {
    for (const name of Object.keys({ ...shown[form], ...options })) {
      shown[form][name] = options[name] ?? "auto";
      dash_clientside.set_props(`${form}-${name}`, { value: shown[form][name] });
    }
  }

  // The corrections and the place in the file outlast a visit to another signal, and a second reading.
  /** @type {(reply: Reply) => void} */
  function remember(reply) {
    if (!reply.settings?.resume) return;
    left = reply.settings.resume;
    Memory.write("sessionStorage", "left", left);
  }

  /** @type {() => Change[]} */
  const reopening = () => [["signal", "upload"], ["resume", left], ["show-file", ""]];

  /** @type {(oldId: string) => Promise<Response>} */
  const erase = (oldId) => fetch(`upload/${oldId}`, { method: "DELETE", keepalive: true });

  /** @type {(message: string, canRetry?: boolean) => void} */
  function finish(message, canRetry = false) {
    transfer = null;
    Notices.show("sending", "");
    Notices.show("notice", message, canRetry);
    showReading();
  }

  /** @type {(chosen: File[], options?: Table<string>) => void} */
  function send(chosen, options = {}) {
    if (!chosen.length) return;
    if (!transfer?.complete) transfer?.abort();
    if (chosen.reduce((sum, file) => sum + file.size, 0) > limit) {
      const name = chosen.length > 1 ? "These files are" : `${chosen[0].name} is`;
      return finish(`${name} larger than the size limit of ${Math.floor(limit / 2 ** 20).toLocaleString("en")} MiB.`);
    }
    const form = new FormData();
    for (const [name, value] of Object.entries(options)) form.append(name, value);
    for (const file of chosen) form.append("files", file);
    /** @type {(verb: string, share?: number) => void} */
    const progress = (verb, share) => Notices.progress(`${verb} ${chosen[0].name}…`, share, cancel);
    /** @type {typeof transfer} */
    const request = (transfer = new XMLHttpRequest());
    request.open("POST", `upload?beside=${id ?? ""}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => progress("Sending", loaded / total);
    request.upload.onload = () => {
      request.complete = true;
      progress("Reading");
    };
    request.onerror = () => transfer === request && finish("The upload was cut off before it was complete. Nothing has changed; try again.");
    request.onload = async () => {
      const answer = request.response;
      await Promise.race([Session.settled(), new Promise((go) => setTimeout(go, 3000))]);
      if (transfer !== request) return answer?.id && erase(answer.id).catch(() => {});
      if (!answer?.id) {
        refused = chosen;
        showReading("retry", options);
        const correctable = answer?.correctable || (request.status === 422 && Object.keys(options).length > 0);
        return finish(answer?.error ?? `The server refused the upload (status ${request.status}).`, correctable);
      }
      if (answer.picture) return openPicture(answer.id, answer.picture);
      const changes = chosen === files ? reopening() : [["signal", "upload"], ["tab", "ecg"], ["show-file", ""]];
      const replaced = id;
      [files, reading] = [chosen, options];
      keep(answer.id);
      finish("");
      Session.change(changes, { forgetsUpload: true });
      if (replaced) erase(replaced).catch(() => {}); // It expires by itself otherwise.
    };
    Notices.show("notice", "");
    progress("Sending", 0);
    request.send(form);
  }

  /** @type {(picker: HTMLInputElement) => void} */
  function choose(picker) {
    send([...picker.files]);
    picker.value = ""; // Or the same file chosen again would go unnoticed.
  }

  // The menus beside a refusal correct the refused file; the others, the one that is open.
  /** @type {(menus: DashInput[]) => void} */
  function readAgain(menus) {
    const form = menus[0].id.split("-")[0];
    const options = Object.fromEntries(menus.map(({ id, value }) => [id.split("-")[1], value]));
    if (Object.entries(options).every(([name, value]) => value === (shown[form][name] ?? "auto"))) return;
    shown[form] = { ...options };
    const chosen = form === "retry" ? refused : files;
    if (!chosen.length) return finish("Open the file again first: the server keeps its samples, not the file.");
    send(chosen, options);
  }

  function forgetRecording() {
    files = [];
    Memory.write("sessionStorage", "left", null);
    keep(null);
  }

  async function remove(isPicture = false) {
    const doomed = isPicture ? pictureId : id;
    // Sent at once, so that it arrives even if the tab closes now.
    const erased = erase(doomed).catch(() => Response.error());
    if (isPicture) Session.change([["picture", "astronaut"]], { forgetsPicture: true });
    else Session.change([["signal", "ecg"]], { forgetsUpload: true });
    const response = await erased;
    if (![204, 404].includes(response.status)) {
      return Notices.show("notice", "The server could not delete the file just now. It will still expire.");
    }
    if (id === doomed) forgetRecording();
    if (pictureId === doomed) keepPicture(null);
    Session.refresh();
    await Session.settled();
    Notices.show("notice", "Your file has been deleted from the server.");
  }

  // Once all of it has been sent the server will keep it, so its id is awaited and then erased.
  function cancel() {
    if (transfer && !transfer.complete) transfer.abort();
    finish("");
  }

  function start() {
    reading = JSON.parse(Memory.read("sessionStorage", "reading") ?? "{}");
    left = Memory.read("sessionStorage", "left") ?? "";
    keep(Memory.read("sessionStorage", "upload"));
    keepPicture(Memory.read("sessionStorage", "picture"));
    showReading();
    /** @type {(shown: boolean) => void} */
    const hint = (shown) => document.getElementById("drop-hint").toggleAttribute("hidden", !shown);
    /** @type {(event: DragEvent) => boolean} */
    const carriesFiles = (event) => event.dataTransfer?.types.includes("Files");
    addEventListener("dragover", (event) => {
      if (!carriesFiles(event)) return;
      event.preventDefault();
      hint(true);
    });
    addEventListener("dragleave", (event) => event.relatedTarget || hint(false));
    addEventListener("drop", (event) => {
      hint(false);
      if (!carriesFiles(event)) return;
      event.preventDefault();
      send([...event.dataTransfer.files]);
    });
    addEventListener("paste", ({ target, clipboardData }) => {
      if (target.matches?.(".box")) return;
      // A spreadsheet puts a picture of the cells on the clipboard too.
      const text = clipboardData.getData("text");
      send(/\d/.test(text) ? [new File([text], "pasted numbers.txt")] : [...clipboardData.files]);
    });
  }

  return {
    start,
    choose,
    readAgain,
    remember,
    reopening,
    remove,
    id: () => id,
    pictureId: () => pictureId,
    /** @type {(bytes: number) => void} */
    setLimit: (bytes) => void (limit = bytes),
    corrected: () => Object.values(reading).some((value) => value !== "auto"),
  };
})();
