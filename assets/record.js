(function () {
  // A click on a measure's cell at a cut-off shows its banks in the card below.
  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.contagionRecord = {
    openCell(click, state) {
      if (!click) return;
      const [, cutoff, measure] = click.points[0].text.match(/^(\S+) and (.*)$/);
      const choices = { outcome: null, role: null, ...state.address.choices, measure, cutoff };
      for (const [name, value] of Object.entries(choices)) {
        const control = { type: "card-control", card: "record.cell", name };
        window.dash_clientside.set_props(control, { value });
      }
      const card = window.dash_component_api.stringifyId({ type: "card", card: "record.cell" });
      document.getElementById(card)?.scrollIntoView({ behavior: "smooth", block: "nearest" });
    },
  };
})();
