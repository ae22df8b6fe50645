// The stress test: paired inputs, and the scenario in the page's address.
(function () {
  "use strict";

  const dash = (window.dash_clientside = window.dash_clientside || {});
  let settling;

  dash.stress = {
    pair(slider, box) {
      const { no_update, callback_context } = window.dash_clientside;
      if (callback_context.triggered_id.type === "stress-slider") return [no_update, String(slider)];
      const typed = box === "" ? NaN : Number(box);
      return [Number.isFinite(typed) ? typed : no_update, no_update];
    },

    // The address follows at once, as every tab reads it. Slower charts wait for a rest.
    settle(scenario) {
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
