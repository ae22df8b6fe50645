// What pages do in the browser alone: addresses, clicks on banks and paired inputs.
(function () {
  "use strict";

  // Every address of the app passes through this, since the server may have a prefix.
  const { requests_pathname_prefix: root } = JSON.parse(document.getElementById("_dash-config").textContent);
  const href = (path) => root + path.slice(1);
  window.contagion = { href };

  function tellWidth() {
    document.cookie = `window_width=${window.innerWidth}; path=${root}; SameSite=Strict`;
  }
  tellWidth();
  window.addEventListener("resize", tellWidth);

  const dash = (window.dash_clientside = window.dash_clientside || {});

  function withParameter(name, value) {
    const url = new URL(window.location.href);
    if (value === null || value === undefined || value === "") url.searchParams.delete(name);
    else url.searchParams.set(name, value);
    return url;
  }

  // Into the address, so that it survives a reload, but without drawing the page again.
  function remember(name, value) {
    const url = withParameter(name, value).toString();
    if (url !== window.location.href) window.history.replaceState(window.history.state, "", url);
  }

  function navigate(url) {
    window.dash_clientside.set_props("location", { href: url.toString() });
  }

  let settling;

  dash.contagion = {
    goTo(value, id) {
      const url = withParameter(id.parameter, value);
      // Nothing else in the address belongs to another dataset.
      if (id.parameter === "dataset") url.search = new URLSearchParams({ dataset: value });
      navigate(url);
      return window.dash_clientside.no_update;
    },

    rememberChoices(state, id) {
      // Not through Dash, which would render the whole card again at each step of a slider.
      const element = window.dash_component_api.stringifyId({ type: "card", card: id.card });
      const card = document.getElementById(element);
      card?.setAttribute("data-address", JSON.stringify(state.address));
      card?.setAttribute("aria-label", state.title);
      const choices = state.address.choices || {};
      remember(id.card, Object.keys(choices).length ? JSON.stringify(choices) : null);
      return window.dash_clientside.no_update;
    },

    // In a graph the first click shows a bank's neighbours; any other click opens its profile.
    openEntity(click, state, id) {
      if (!click) return window.dash_clientside.no_update;
      const detail = { card: id.card, point: click.points[0] };
      document.dispatchEvent(new CustomEvent("chart-click", { detail })); // for a page's own script
      const name = [].concat(click.points[0].customdata)[0];
      if (!state.entities.includes(name)) return null;
      if (state.focus !== null && state.focus !== name) {
        const control = { type: "card-control", card: id.card, name: "focus" };
        window.dash_clientside.set_props(control, { value: name });
      } else {
        const url = new URL(href("/bank"), window.location.href);
        url.search = new URLSearchParams({ dataset: state.dataset, name });
        if (state.address.as_of) url.searchParams.set("as_of", state.address.as_of);
        navigate(url);
      }
      return null;
    },

    pairSize(slider, box) {
      const { no_update, callback_context } = window.dash_clientside;
      if (callback_context.triggered_id.type === "shock-slider") return [no_update, slider];
      return [typeof box === "number" ? box : no_update, no_update];
    },

    showStressTab(tab) {
      remember("tab", tab === "response" ? null : tab);
      return [tab !== "response", tab !== "reverse"];
    },

    // The bars follow a slider at once; the address and slower panels wait until it rests.
    settleScenario(scenario) {
      clearTimeout(settling);
      settling = setTimeout(() => {
        if (document.getElementById("stress-panel")) {
          if (scenario) remember("scenario", JSON.stringify(scenario));
          window.dash_clientside.set_props("stress-settled", { data: scenario });
        }
      }, 300);
      return window.dash_clientside.no_update;
    },
  };
})();
