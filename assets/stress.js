// The stress test: paired inputs, and the scenario in the page's address.
(function () {
  "use strict";

  const dash = (window.dash_clientside = window.dash_clientside || {});
  let settling;

  // A field is sent when it is left, which the click on a tab or on Save does too. That click
  // waits for the answer, or it would act on the scenario as it was before.
  const READERS = "#stress-answers [role=tab], #stress-save, #stress-export";
  const SENT_MS = 1500; // by when a changed field has been sent, if it is going to be
  const APPLIED_MS = 500; // and an answer applied, if it changes the scenario
  let asking = 0;
  let waitUntil = 0;
  const isStale = () => asking > 0 || Date.now() < waitUntil;

  const send = window.fetch;
  window.fetch = async (address, options) => {
    if (!String(options?.body).startsWith('{"output":"stress-scenario.data"')) return send(address, options);
    asking += 1;
    try {
      return await send(address, options);
    } finally {
      asking -= 1;
      waitUntil = Date.now() + APPLIED_MS;
    }
  };

  function noteChange(event) {
    if (/"stress-(number|field)"/.test(event.target.id)) waitUntil = Date.now() + SENT_MS;
  }

  function holdClick(event) {
    const id = event.target.closest?.(READERS)?.id;
    if (!id || !isStale()) return;
    event.stopPropagation();
    const retry = () => (isStale() ? setTimeout(retry, 30) : document.getElementById(id)?.click());
    retry();
  }
  document.addEventListener("change", noteChange, true);
  document.addEventListener("click", holdClick, true);

  dash.stress = {
    pair(slider, box) {
      const { no_update, callback_context } = window.dash_clientside;
      if (callback_context.triggered_id.type === "stress-slider") return [no_update, String(slider)];
      const typed = box === "" ? NaN : Number(box);
      return [Number.isFinite(typed) ? typed : no_update, no_update];
    },

    // The address follows at once, as every tab reads it. Slower charts wait for a rest.
    settle(scenario) {
      waitUntil = 0;
      clearTimeout(settling);
      if (scenario) {
        window.contagion.remember("scenario", JSON.stringify(scenario));
        settling = setTimeout(() => {
          if (!document.getElementById("stress-panel")) return;
          const data = { scenario, search: window.location.search };
          window.dash_clientside.set_props("stress-settled", { data });
        }, 300);
      }
      return window.dash_clientside.no_update;
    },

    // Draws the page again with these parameters changed; null removes one.
    open(parameters) {
      clearTimeout(settling);
      const url = new URL(window.location.href);
      for (const [name, value] of Object.entries(parameters)) {
        if (value === null) url.searchParams.delete(name);
        else url.searchParams.set(name, value);
      }
      window.contagion.navigate(url);
      return window.dash_clientside.no_update;
    },
  };
})();
