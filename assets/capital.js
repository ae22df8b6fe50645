// The scenario lab: paired inputs, and the scenario in the page's address.
(function () {
  "use strict";

  const dash = (window.dash_clientside = window.dash_clientside || {});
  let settling;

  dash.capital = {
    pair(slider, box) {
      const { no_update, callback_context } = window.dash_clientside;
      if (callback_context.triggered_id.type === "lab-slider") return [no_update, slider];
      return [typeof box === "number" ? box : no_update, no_update];
    },

    // The address follows at once, as every tab and choice reads it. Slower charts wait for a rest.
    settle(scenario) {
      if (scenario) {
        const url = new URL(window.location.href);
        url.searchParams.set("scenario", JSON.stringify(scenario));
        window.history.replaceState(window.history.state, "", url);
      }
      clearTimeout(settling);
      settling = setTimeout(() => {
        if (scenario && document.getElementById("lab-panel")) {
          const data = { scenario, search: window.location.search };
          window.dash_clientside.set_props("lab-settled", { data });
        }
      }, 300);
      return window.dash_clientside.no_update;
    },
  };
})();
