// A click on a measure's cell at a cut-off shows its banks in the card below.
document.addEventListener("chart-click", ({ detail: { card, point } }) => {
  if (card !== "record.cutoffs") return;
  const { getLayout, stringifyId } = window.dash_component_api;
  const control = (card, name) => ({ type: "card-control", card, name });
  const props = (card, name) => getLayout(control(card, name))?.props;
  const text = new DOMParser().parseFromString(point.text, "text/html").body.textContent;
  const [, cutoff, title] = text.match(/^(\S+) \S+ (.*)$/);
  const measure = props("record.cell", "measure")?.data.find(({ label }) => label === title)?.value;
  const choices = { outcome: props(card, "outcome")?.value, role: props(card, "role")?.value, measure, cutoff };
  for (const [name, value] of Object.entries(choices)) {
    // A control with one option is not drawn.
    if (value && props("record.cell", name)) window.dash_clientside.set_props(control("record.cell", name), { value });
  }
  const below = stringifyId({ type: "card", card: "record.cell" });
  document.getElementById(below)?.scrollIntoView({ behavior: "smooth", block: "nearest" });
});
