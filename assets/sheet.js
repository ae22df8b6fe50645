// The cells of the table of banks, and the keyboard's place when the period changes.
(function () {
  "use strict";

  const renderers = (window.dashAgGridComponentFunctions ??= {});
  const [WIDTH, STEPS] = [96, 20]; // as in components/sparklines.py

  renderers.Sparkline = function ({ value: heights }) {
    if (!heights?.some((height) => height !== null)) return null;
    const x = (at) => ((WIDTH * at) / Math.max(heights.length - 1, 1)).toFixed(1);
    const step = (height, at) => (height === null ? "" : `${(heights[at - 1] ?? null) === null ? "M" : "L"}${x(at)} ${STEPS - height}`);
    const last = heights.findLastIndex((height) => height !== null);
    return React.createElement(
      "svg",
      { className: "sparkline", width: WIDTH + 6, height: STEPS + 6, viewBox: `-3 -3 ${WIDTH + 6} ${STEPS + 6}`, "aria-hidden": true },
      React.createElement("path", { d: heights.map(step).join("") }),
      React.createElement("circle", { cx: x(last), cy: STEPS - heights[last], r: 2 }),
    );
  };

  // A step draws the page again. The arrow keeps the focus, so that Enter steps on.
  let stepped = null;
  document.addEventListener("click", (event) => (stepped = event.target.closest?.("a.step")?.title ?? null), true);
  new MutationObserver(() => {
    if (stepped && document.activeElement === document.body) document.querySelector(`a.step[title="${stepped}"]`)?.focus();
  }).observe(document.body, { childList: true, subtree: true });
})();
