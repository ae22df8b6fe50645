// Links in the cells of components/grid.py. They move within the app, without a reload.
(function () {
  const renderers = (window.dashAgGridComponentFunctions ??= {});

  function follow(href) {
    window.history.pushState({}, "", href);
    window.dispatchEvent(new CustomEvent("_dashprivate_pushstate"));
    window.scrollTo(0, 0);
  }

  renderers.PageLink = function ({ value, data, colDef }) {
    const href = data[`${colDef.field}_link`];
    if (!href) return value;
    const onClick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      follow(href);
    };
    return React.createElement("a", { href, onClick, tabIndex: -1 }, value);
  };

  // The grid gives the keyboard's focus to cells, so Enter on a cell follows its link.
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches?.(".ag-cell")) {
      event.target.querySelector("a")?.click();
    }
  });
})();
