// What the pages do beyond the theme, most of it for small screens. It loads before MathJax.
"use strict";

(() => {
  const NARROW = matchMedia("(max-width: 767px)");
  // A cell with more letters than this holds prose, which needs a wider column than its longest word.
  const PROSE_LETTERS = 40;
  // A formula of no more symbols than this is not worth a break.
  const SHORT_SYMBOLS = 5;

  /** Cut an inline formula into parts. As in TeX, one ends at a relation or a binary operator. */
  function cutIntoParts({ display, typesetRoot }) {
    const formula = typesetRoot?.querySelector("mjx-math");
    if (display || !formula || formula.querySelector("mjx-part")) return;
    const long = formula.children.length > SHORT_SYMBOLS;
    let part = null;
    for (const symbol of [...formula.children]) {
      part ??= formula.appendChild(document.createElement("mjx-part"));
      part.append(symbol);
      // MathJax gives those operators these spaces. The last kind is a comma.
      if (long && symbol.matches('mjx-mo:is([space="3"], [space="4"], :has(> .mjx-c2C))')) part = null;
    }
  }

  // MathJax draws a formula at step 150, and puts it on the page at step 200.
  window.MathJax ??= {};
  MathJax.options = {
    ...MathJax.options,
    menuOptions: { settings: { inTabOrder: false } },
    renderActions: { parts: [151, (page) => [...page.math].forEach(cutIntoParts), cutIntoParts] },
  };

  // The theme leaves its drawer open over the section that a link in it leads to.
  document.addEventListener("click", ({ target }) => target.closest("dialog a[href]")?.closest("dialog").close());

  /** Give each cell a copy of its column's heading, which shows only when the table is stacked. */
  function nameCells(table) {
    const headings = table.tHead?.rows[0].cells ?? [];
    for (const cell of table.querySelectorAll(":scope > tbody > tr > *")) {
      const text = cell.textContent.trim();
      cell.classList.toggle("prose", text.length > PROSE_LETTERS);
      cell.classList.toggle("blank", !text && !cell.querySelector("img"));
      const heading = headings[cell.cellIndex];
      if (!heading?.textContent.trim()) continue;
      const name = Object.assign(document.createElement("span"), { className: "column-name", ariaHidden: "true" });
      name.append(...heading.cloneNode(true).childNodes);
      cell.prepend(name);
    }
  }

  /** Stack each table that is too wide for a narrow screen: a row becomes a card of named cells. */
  function fitTables() {
    const tables = [...document.querySelectorAll("article table.table")];
    for (const table of tables) {
      table.classList.remove("stacked");
      if (NARROW.matches && !table.querySelector(".column-name")) nameCells(table);
    }
    if (!NARROW.matches) return;
    const tooWide = tables.filter(({ parentElement: box }) => box.scrollWidth > box.clientWidth + 1);
    for (const table of tooWide) table.classList.add("stacked");
  }

  addEventListener("load", async () => {
    await MathJax.startup?.promise;
    await document.fonts.ready;
    // A table has no width until its fold is opened, and another once the phone is turned.
    const widths = new WeakMap();
    const observer = new ResizeObserver((entries) => {
      const changed = entries.filter(({ target, contentRect }) => widths.get(target) !== contentRect.width);
      for (const { target, contentRect } of changed) widths.set(target, contentRect.width);
      if (changed.length) requestAnimationFrame(fitTables);
    });
    for (const table of document.querySelectorAll("article table.table")) observer.observe(table.parentElement);
  });
})();
