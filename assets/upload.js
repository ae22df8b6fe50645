// Sends chosen or dropped files to the server one by one, and shows how far each has come.
(function () {
  "use strict";

  const zone = () => document.getElementById("drop-zone");

  // Dash has no file input, so the page's buttons borrow this one.
  const input = Object.assign(document.createElement("input"), {
    type: "file", id: "file-input", multiple: true, hidden: true,
  });
  document.body.append(input);
  const AS_DATA = { sendTo: "/uploads" };
  let purpose = AS_DATA; // the data attributes of the button that was pressed
  let queue = Promise.resolve();

  // A file of a dropped folder keeps its path within it, since a subfolder may name the bank.
  const paths = new WeakMap();
  const nameOf = (file) => paths.get(file) ?? file.name;

  async function filesIn(entry, path) {
    if (entry.isFile) {
      const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
      paths.set(file, path);
      return [file];
    }
    const [reader, files] = [entry.createReader(), []];
    for (let batch; (batch = await new Promise((resolve) => reader.readEntries(resolve, () => resolve([])))).length; ) {
      for (const inner of batch.filter(({ name }) => !/^(\.|~\$)/.test(name))) {
        files.push(...(await filesIn(inner, `${path}/${inner.name}`)));
      }
    }
    return files;
  }

  async function dropped({ items, files }) {
    const entries = Array.from(items, (item) => item.webkitGetAsEntry?.()).filter(Boolean);
    if (!entries.some((entry) => entry.isDirectory)) return Array.from(files);
    return (await Promise.all(entries.map((entry) => filesIn(entry, entry.name)))).flat();
  }

  function progressRow(file) {
    const [row, name, bar, state, cancel] = ["div", "span", "progress", "span", "button"].map((tag) =>
      document.createElement(tag),
    );
    const cancelled = new AbortController();
    Object.assign(cancel, { type: "button", className: "button", textContent: "Cancel", onclick: () => cancelled.abort() });
    name.textContent = nameOf(file);
    state.textContent = "Waiting";
    bar.value = 0;
    bar.setAttribute("aria-label", file.name);
    row.className = "sending";
    row.append(name, bar, state, cancel);
    document.getElementById("upload-progress").append(row);
    return {
      signal: cancelled.signal,
      remove: () => row.remove(),
      show(fraction) {
        if (fraction < 1) bar.value = fraction;
        else bar.removeAttribute("value");
        state.textContent = fraction < 1 ? `${Math.floor(100 * fraction)}%` : "Saving";
      },
      done() {
        bar.value = 1;
        cancel.remove();
        state.textContent = "Done";
      },
      fail(message) {
        row.className = "notice notice-error";
        row.setAttribute("role", "alert");
        row.textContent = message.includes(file.name) ? message : `${file.name}: ${message}`;
      },
    };
  }

  function post(address, form, { show: onProgress, signal }) {
    return new Promise((resolve) => {
      const request = new XMLHttpRequest();
      const giveUp = () => resolve({ error: "It was not sent, since you cancelled." });
      if (signal.aborted) return giveUp();
      signal.onabort = () => request.abort();
      request.onabort = giveUp;
      request.open("POST", window.contagion.href(address));
      request.responseType = "json";
      request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
      request.onload = () => resolve(request.response || { error: `The server refused it (${request.status}).` });
      request.onerror = () => resolve({ error: "It could not be sent. Check that it is a file and the server is running." });
      request.send(form);
    });
  }

  async function sendAll(files, { sendTo: address, kind, use }) {
    if (!zone()) return;
    const { mostBytes, tooLarge } = zone().dataset;
    const page = new URL(window.location.href);
    let upload = page.searchParams.get("upload");
    document.getElementById("upload-progress").replaceChildren();
    const rows = files.map(progressRow);
    zone().scrollIntoView({ block: "nearest" });
    const sent = [];
    for (const [position, file] of files.entries()) {
      const row = rows[position];
      const form = new FormData();
      if (upload) form.append("upload", upload);
      if (kind) form.append("kind", kind);
      form.append("file", file, nameOf(file));
      const refused = address === "/uploads" && file.size > Number(mostBytes);
      const answer = refused ? { error: tooLarge } : await post(address, form, row);
      if (answer.error) {
        row.fail(answer.error);
        continue;
      }
      row.done();
      sent.push(row);
      if (answer.dataset) page.search = new URLSearchParams({ dataset: answer.dataset });
      else upload = answer.upload;
    }
    if (!sent.length || !zone()) return;
    const { set_props } = window.dash_clientside;
    if (address === "/archives") return set_props("location", { href: page.toString() });
    // The page is not drawn again, so that the messages about refused files stay.
    sent.forEach((row) => row.remove());
    page.searchParams.set("upload", upload);
    page.searchParams.delete("done");
    window.history.replaceState(window.history.state, "", page);
    if (use) set_props("upload-use", { value: use });
    set_props("upload", { data: { id: upload, at: Date.now() } });
  }

  function send(files, why) {
    const chosen = Array.from(files);
    if (chosen.length) queue = queue.then(() => sendAll(chosen, why)).catch(console.error);
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-send-to]");
    if (!button) return;
    purpose = { ...button.dataset };
    input.click();
  });
  input.addEventListener("change", () => {
    send(input.files, purpose);
    input.value = ""; // or the same file could not be chosen again
    purpose = AS_DATA;
  });

  // The preview is drawn anew after each change, which would cost a keyboard user their place.
  let focused = null;
  document.addEventListener("focusin", ({ target }) => {
    focused = target.closest("#preview") && target.id;
  });
  document.addEventListener("pointerdown", () => (focused = null));
  new MutationObserver(() => {
    if (focused && document.activeElement === document.body) document.getElementById(focused)?.focus();
  }).observe(document.body, { childList: true, subtree: true });

  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (event) => {
      if (!zone() || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone().classList.toggle("dragging", name === "dragover");
      if (name === "drop") dropped(event.dataTransfer).then((files) => send(files, AS_DATA), console.error);
    });
  }
})();
