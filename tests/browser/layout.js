// What a reader would see as a fault of layout: text that covers text, or that is cut off.
() => {
  const SLACK = 2; // pixels: a line's box is taller than its letters
  const FEW_COLUMNS = 12; // a wider table may scroll
  const faults = [];
  const say = (element) => `'${(element.textContent || element.value).trim().slice(0, 50)}'`;
  const shown = (element) => element.checkVisibility({ visibilityProperty: true });
  const all = (within, selector) => [...within.querySelectorAll(selector)].filter(shown);

  // The corners of a text's own box, which may be turned.
  function corners(text) {
    const { x, y, width, height } = text.getBBox();
    const [left, right] = [x + SLACK / 2, x + width - SLACK / 2];
    const [top, bottom] = [y + SLACK, y + height - SLACK];
    const place = ([a, b]) => new DOMPoint(a, b).matrixTransform(text.getScreenCTM());
    return [[left, top], [right, top], [right, bottom], [left, bottom]].map(place);
  }

  // Two rectangles are apart if their shadows along one of their sides are.
  function apart(a, b) {
    return [a, b].some((box) =>
      [1, 3].some((i) => {
        const along = (p) => p.x * (box[i].x - box[0].x) + p.y * (box[i].y - box[0].y);
        const [u, v] = [a.map(along), b.map(along)];
        return Math.max(...u) <= Math.min(...v) || Math.max(...v) <= Math.min(...u);
      }),
    );
  }

  for (const plot of all(document, ".js-plotly-plot, body > svg")) {
    const title = plot.closest("figure")?.getAttribute("aria-label") ?? "A chart";
    const frame = plot.getBoundingClientRect();
    const texts = all(plot, "text").filter((text) => text.textContent.trim());
    const boxes = texts.map(corners);
    const outside = ({ x, y }) =>
      x < frame.left - 1 || x > frame.right + 1 || y < frame.top - 1 || y > frame.bottom + 1;
    boxes.forEach((box, i) => {
      if (box.some(outside)) faults.push(`${title}: ${say(texts[i])} is cut off`);
      const other = boxes.findIndex((earlier, j) => j < i && !apart(box, earlier));
      if (other >= 0) faults.push(`${title}: ${say(texts[i])} covers ${say(texts[other])}`);
    });
  }

  const clipping = ".ag-cell, .ag-header-cell-text, .button, .panel, .card, .choice";
  for (const element of all(document, clipping)) {
    if (element.scrollWidth > element.clientWidth + 1) faults.push(`${say(element)} is cut off`);
  }
  for (const table of all(document, ".ag-center-cols-viewport")) {
    const columns = table.closest(".ag-root").querySelectorAll(".ag-header-cell").length;
    if (columns <= FEW_COLUMNS && table.scrollWidth > table.clientWidth + 1) {
      faults.push(`${say(table.closest("figure") ?? table)} needs scrolling sideways`);
    }
  }
  const page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) faults.push("The page is wider than the window");
  return faults;
}
