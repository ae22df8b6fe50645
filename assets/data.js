// The Data page is long, and what an action has to say may be drawn far from its button.
(() => {
  const NEWS = "#data-done .notice, #removal, .notice-error";
  new MutationObserver((changes) => {
    if (!document.getElementById("drop-zone")) return;
    const added = changes.flatMap((change) => [...change.addedNodes]).filter((node) => node.matches);
    const news = added.map((node) => (node.matches(NEWS) ? node : node.querySelector(NEWS))).find(Boolean);
    news?.scrollIntoView({ block: "nearest" });
  }).observe(document.documentElement, { childList: true, subtree: true });
})();

(window.dash_clientside ??= {}).data = {
  tickAll: (clicks, options) => (clicks ? options.map((option) => option.value) : window.dash_clientside.no_update),
};
