// What pages do in the browser alone: addresses and clicks on banks.
(function () {
  "use strict";

  // Every address of the app passes through this, since the server may have a prefix.
  const { requests_pathname_prefix: root } = JSON.parse(document.getElementById("_dash-config").textContent);
  const href = (path) => root + path.slice(1);
  window.contagion = { href, navigate, remember };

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

  // For a choice whose value names several parameters. An empty one is removed.
  function withChanges(changes) {
    const url = new URL(window.location.href);
    new URLSearchParams(changes).forEach((value, name) => (value ? url.searchParams.set(name, value) : url.searchParams.delete(name)));
    return url;
  }

  // Into the address, so that it survives a reload, but without drawing the page again.
  function remember(name, value) {
    const url = withParameter(name, value).toString();
    if (url !== window.location.href) window.history.replaceState(window.history.state, "", url);
  }

  // As a link does. Setting the location's own href would add two steps to the history.
  function navigate(url) {
    if (url.toString() === window.location.href) return;
    window.history.pushState({}, "", url);
    window.dispatchEvent(new CustomEvent("_dashprivate_pushstate"));
  }

  // The period holds across pages: a link within one dataset that names none takes this page's.
  const PERIOD = ["as_of", "period", "start"];

  function withPeriod(url) {
    const [here, there] = [new URLSearchParams(window.location.search), url.searchParams];
    const leaves = here.has("dataset") && there.has("dataset") && here.get("dataset") !== there.get("dataset");
    if (leaves || PERIOD.some((name) => there.has(name))) return url;
    for (const name of PERIOD) if (here.has(name)) there.set(name, here.get(name));
    return url;
  }

  function followLink(event) {
    const link = event.target.closest?.("#page a[href]:not([download], [target], .period a)");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || link.origin !== window.location.origin) return;
    const url = withPeriod(new URL(link.href));
    const isPage = /^[a-z]*$/.test(url.pathname.slice(root.length)); // files lie deeper
    if (!isPage || url.hash || url.toString() === link.href) return;
    event.preventDefault();
    event.stopPropagation();
    navigate(url);
    window.scrollTo(0, 0);
  }
  document.addEventListener("click", followLink, true);

  dash.contagion = {
    isEmpty: (list) => !list.length,
    filterRows: (text, options) => ({ ...options, quickFilterText: text }),

    choosePeers(peers, page, remembered) {
      if (JSON.stringify(peers) === JSON.stringify(page.address.peers)) return window.dash_clientside.no_update;
      navigate(withParameter("peers", JSON.stringify(peers)));
      return { ...remembered, [page.address.bank]: peers };
    },

    goTo(value, id) {
      const url = id.parameter ? withParameter(id.parameter, value) : withChanges(value);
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
        navigate(withPeriod(url));
      }
      return null;
    },
  };
})();
