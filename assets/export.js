// Downloads and pins. Figures come from the server laid out for paper, and are drawn in this tab.
(function () {
  const PRIVACY = "contagion-privacy";
  const IMAGES = ["png", "svg", "pdf"];
  const href = (path) => window.contagion.href(path);

  // The choice of names is one for the whole browser, so that no chart is left out by oversight.
  const privacy = () => localStorage.getItem(PRIVACY) ?? "";

  function showPrivacy() {
    document.documentElement.dataset.confidential = privacy();
    for (const button of document.querySelectorAll("[data-privacy]")) {
      button.setAttribute("aria-pressed", button.dataset.privacy === privacy());
    }
  }

  async function post(path, fields) {
    const body = new FormData();
    for (const [name, value] of Object.entries(fields)) body.append(name, value);
    const response = await fetch(href(`/exports/${path}`), { method: "POST", body }).catch(() => {
      throw new Error("The server does not answer. Check that it is running.");
    });
    if (response.ok) return response;
    const refusal = await response.json().catch(() => ({}));
    throw new Error(refusal.error ?? `The server failed (${response.status}). See its log.`);
  }

  async function save(response) {
    const link = document.createElement("a");
    link.download = response.headers.get("Content-Disposition").match(/filename="?([^";]+)/)[1];
    link.href = URL.createObjectURL(await response.blob());
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
    return `Saved ${link.download}`;
  }

  // Dash loads Plotly with a page's first graph, and a page of tables has none.
  async function plotly() {
    if (!window.Plotly) {
      await new Promise((resolve, reject) => {
        const failed = () => reject(new Error("The chart library did not load. Reload the page."));
        const script = { src: href("/exports/plotly.js"), onload: resolve, onerror: failed };
        document.head.append(Object.assign(document.createElement("script"), script));
      });
    }
    return window.Plotly;
  }

  async function draw({ figure, scale }, format) {
    const { width, height } = figure.layout;
    const options = { format, width, height, scale: format === "png" ? scale : 1 };
    const address = await (await plotly()).toImage(figure, options);
    return (await fetch(address)).blob();
  }

  async function exportChart(address, { export: format, width }) {
    const request = { address, format, width, confidential: privacy() };
    if (format === "pin") {
      const { title } = await (await post("pin", { address })).json();
      return `Pinned to “${title}”`;
    }
    if (!IMAGES.includes(format)) return save(await post("numbers", request));
    const drawing = await (await post("figure", request)).json();
    const image = await draw(drawing, format === "png" ? "png" : "svg");
    return save(await post("image", { format, width, image, name: drawing.name }));
  }

  async function exportReport(id, edition, format, say) {
    const request = { format, edition, confidential: privacy() };
    if (format === "key") return save(await post(`reports/${id}/key`, { edition }));
    if (format === "docx") {
      const drawings = Object.entries(await (await post(`reports/${id}/figures`, request)).json());
      for (const [done, [item, drawing]] of drawings.entries()) {
        say(`Drawing chart ${done + 1} of ${drawings.length}…`);
        request[item] = await draw(drawing, "png");
      }
    }
    return save(await post(`reports/${id}`, request));
  }

  async function withStatus(status, work) {
    const say = (text, state = "busy") => {
      status.textContent = text;
      status.dataset.state = state;
    };
    clearTimeout(status.fading);
    say("Working…");
    try {
      say(await work(say), "done");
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

  document.addEventListener("click", ({ target }) => {
    const choice = target.closest("[data-privacy]");
    if (choice) localStorage.setItem(PRIVACY, choice.dataset.privacy);
    showPrivacy();
    const button = target.closest("[data-export]");
    closeMenus(button ? null : target.closest("details"));
    if (!button) return;
    const { address } = button.closest("[data-address]").dataset;
    const status = button.closest(".export-menu").querySelector(".export-status");
    withStatus(status, () => exportChart(address, button.dataset));
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && closeMenus(null));
  document.addEventListener("focusin", showPrivacy);
  window.addEventListener("storage", showPrivacy);
  showPrivacy();

  const begun = new Set();

  window.dash_clientside = {
    ...window.dash_clientside,
    report: {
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
        withStatus(status, (say) => exportReport(report, edition, format, say));
      },
    },
  };
})();
