// Downloads, pins and the saving of a report's words. The server draws every file.
(function () {
  const PRIVACY = "contagion-privacy";
  const href = (path) => window.contagion.href(path);

  // The choice of names is one for the whole browser, so that no chart is left out by oversight.
  const privacy = () => localStorage.getItem(PRIVACY) ?? "";

  function showPrivacy() {
    document.documentElement.dataset.confidential = privacy();
    for (const button of document.querySelectorAll("[data-privacy]")) {
      button.setAttribute("aria-pressed", button.dataset.privacy === privacy());
    }
  }

  async function post(path, fields, keepalive = false) {
    const body = new FormData();
    for (const [name, value] of Object.entries(fields)) body.append(name, value);
    const response = await fetch(href(`/exports/${path}`), { method: "POST", body, keepalive }).catch(() => {
      throw new Error("The server does not answer. Check that it is running.");
    });
    if (response.ok) return response;
    const refusal = await response.json().catch(() => ({}));
    const error = new Error(refusal.error ?? `The server failed (${response.status}). See its log.`);
    throw Object.assign(error, { refused: Boolean(refusal.error) });
  }

  async function save(response) {
    const link = document.createElement("a");
    link.download = response.headers.get("Content-Disposition").match(/filename="?([^";]+)/)[1];
    link.href = URL.createObjectURL(await response.blob());
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    const warning = response.headers.get("Export-Warning");
    if (warning) throw new Error(`Saved. ${warning}`);
    return `Saved ${link.download}`;
  }

  // A browser gives the clipboard only to HTTPS and to its own machine.
  async function copyPython(address) {
    const response = await post("python", { address, confidential: privacy() });
    try {
      await navigator.clipboard.writeText(await response.clone().text());
      return "Copied";
    } catch {
      return save(response);
    }
  }

  async function exportChart(address, { export: format, width }) {
    if (format === "python") return copyPython(address);
    if (format !== "pin") return save(await post("chart", { address, format, width, confidential: privacy() }));
    const { title } = await (await post("pin", { address })).json();
    return `Pinned to “${title}”`;
  }

  // A chart goes on the page as it stands on the screen, with the choices made since it was drawn.
  async function exportPage(written, format) {
    const page = JSON.parse(written);
    const cards = [...document.querySelectorAll("[data-address]")].map((card) => JSON.parse(card.dataset.address));
    page.charts = page.charts.map((chart) => {
      const card = cards.find(({ source, view }) => source === chart.source && view === chart.view);
      return { ...chart, choices: (card ?? chart).choices ?? {} };
    });
    return save(await post("page", { address: JSON.stringify(page), format, confidential: privacy() }));
  }

  async function exportReport(id, edition, format) {
    if (format === "key") return save(await post(`reports/${id}/key`, { edition }));
    const request = { format, edition, confidential: privacy() };
    if (privacy() && !(await approved(await (await post(`reports/${id}/text`, request)).json()))) return "Not exported.";
    return save(await post(`reports/${id}`, request));
  }

  // Shows her own words as they will go out. Every second piece of a passage is a doubtful word.
  function approved(passages) {
    const make = (tag, textContent, more) => Object.assign(document.createElement(tag), { textContent }, more);
    const dialog = make("dialog", "", { className: "export-review", ariaLabel: "The text that will go out" });
    const [text, form] = [make("div", "", { tabIndex: 0 }), make("form", "", { method: "dialog", className: "toolbar" })];
    for (const pieces of passages) {
      text.appendChild(make("p")).append(...pieces.map((piece, i) => (i % 2 ? make("mark", piece) : piece)));
    }
    form.append(make("button", "Export", { value: "yes", className: "button button-primary" }));
    form.append(make("button", "Go back and edit", { className: "button" }));
    const advice = "Marked words were left as you typed them, and may tell who is meant. So may a number or a description.";
    dialog.append(make("h2", dialog.ariaLabel), make("p", advice, { className: "report-small" }), text, form);
    document.body.appendChild(dialog).showModal();
    return new Promise((resolve) => dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    }));
  }

  // Words are saved as they are typed, so that a reload or a closed tab loses none.
  // A field stays here until the server has answered for it.
  const unsaved = new Map();
  const RETRY_MS = 2000;
  let pause, stranded;
  let saving = Promise.resolve();

  async function sendWords(key, leaving) {
    const typed = unsaved.get(key);
    if (!typed) return;
    const { report, ...words } = typed;
    const error = await post(`reports/${report}/words`, words, leaving).then(() => null, (error) => error);
    const status = document.querySelector(".report-export .export-status");
    if (status && (error || stranded)) withStatus(status, () => (error ? Promise.reject(error) : "Your text is saved."));
    stranded = error && !error.refused;
    if (stranded) {
      clearTimeout(pause);
      pause = setTimeout(saveWords, RETRY_MS);
    } else if (unsaved.get(key) === typed) unsaved.delete(key);
  }

  function saveWords(leaving = false) {
    clearTimeout(pause);
    for (const key of unsaved.keys()) saving = leaving ? sendWords(key, true) : saving.then(() => sendWords(key));
  }

  document.addEventListener("input", ({ target }) => {
    const field = target.closest("[data-field]");
    if (!field) return;
    const { report } = field.closest("[data-report]").dataset;
    const { of: item, field: name } = field.dataset;
    unsaved.set([report, item, name].join(), { report, item, field: name, text: target.value });
    // Hidden, and not taken away, which would move what she is about to click.
    field.closest(".report-item")?.querySelector(".report-mark")?.classList.add("report-checked");
    clearTimeout(pause);
    if (target.value.trim() || item) pause = setTimeout(saveWords, 500);
  });
  document.addEventListener("focusout", () => saveWords());
  window.addEventListener("beforeunload", (event) => {
    if (stranded && unsaved.size) event.preventDefault();
    saveWords(true);
  });

  // Asked here, on the way down to the button, since only the browser knows what has just been typed.
  document.addEventListener("click", (event) => {
    const item = event.target.closest('[data-focus^="remove-"]')?.closest(".report-item");
    if (!item) return;
    const fields = [...item.querySelectorAll("[data-field] :is(input, textarea)")];
    const isBlank = item.querySelector('[data-field="body"]') && fields.every(({ value }) => !value.trim());
    const question = `Remove ${item.ariaLabel.toLowerCase()} from this report? It cannot be undone.`;
    if (!isBlank && !window.confirm(question)) event.stopPropagation();
  }, true);

  async function withStatus(status, work) {
    const say = (text, state = "busy") => {
      status.textContent = text;
      status.dataset.state = state;
    };
    clearTimeout(status.fading);
    say("Working…");
    try {
      say(await work(), "done");
      status.fading = setTimeout(() => say("", ""), 6000);
    } catch (error) {
      say(error.message, "failed");
    }
  }

  function closeMenus(except) {
    for (const menu of document.querySelectorAll(".export-menu details[open]")) {
      if (menu === except) continue;
      if (menu.contains(document.activeElement)) menu.querySelector("summary").focus();
      menu.open = false;
    }
  }

  // The keyboard keeps its place in a report whose items are being drawn again.
  function focusWhenDrawn(focus, order, tries) {
    const drawn = [...document.querySelectorAll(".report-item")].map((item) => item.dataset.item);
    const found = document.querySelector(`[data-focus="${focus}"]`);
    const target = found?.matches("label") ? found.control : found;
    if (drawn.join() === order && target && !target.disabled) target.focus();
    else if (tries) setTimeout(focusWhenDrawn, 50, focus, order, tries - 1);
  }

  document.addEventListener("click", ({ target, detail }) => {
    const choice = target.closest("[data-privacy]");
    if (choice) localStorage.setItem(PRIVACY, choice.dataset.privacy);
    showPrivacy();
    const button = target.closest("[data-export]");
    closeMenus(button ? null : target.closest("details"));
    if (!button || detail > 1) return;
    const { address, page } = button.closest("[data-address], [data-page]").dataset;
    const status = button.closest(".export-menu").querySelector(".export-status");
    withStatus(status, () => (page ? exportPage(page, button.dataset.export) : exportChart(address, button.dataset)));
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && closeMenus(null));
  document.addEventListener("focusin", showPrivacy);
  window.addEventListener("storage", showPrivacy);
  showPrivacy();

  const begun = new Set();

  window.dash_clientside = {
    ...window.dash_clientside,
    report: {
      // For a file that a callback writes: only the browser knows the choice of names.
      withPrivacy: (task) => task && { ...task, confidential: privacy() },

      // Two polls in a row may find the runs ended, and what follows must happen only once.
      once(task) {
        if (!task.token || begun.has(task.token)) return window.dash_clientside.no_update;
        begun.add(task.token);
        return task;
      },

      // Called once the page's edits are saved, with what is left to do in the tab.
      finish({ report, edition, format, focus, order }) {
        if (focus) focusWhenDrawn(focus, order.join(), 200);
        if (!format) return;
        const status = document.querySelector(".report-export .export-status");
        withStatus(status, () => exportReport(report, edition, format));
      },
    },
  };
})();
