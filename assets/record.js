// A click on a measure's cell at a cut-off shows its banks in the card below.
document.addEventListener("chart-click", ({ detail: { card, point } }) => {
  if (card !== "record.cutoffs") return;
  const [, cutoff, measure] = point.text.match(/^(\S+) and (.*)$/);
  const control = (name) => window.dash_component_api.stringifyId({ type: "card-control", card, name });
  const shown = (name) => document.getElementById(control(name)).value;
  const choices = { outcome: shown("outcome"), role: shown("role"), measure, cutoff };
  for (const [name, value] of Object.entries(choices)) {
    window.dash_clientside.set_props({ type: "card-control", card: "record.cell", name }, { value });
  }
  const below = window.dash_component_api.stringifyId({ type: "card", card: "record.cell" });
  document.getElementById(below)?.scrollIntoView({ behavior: "smooth", block: "nearest" });
});
