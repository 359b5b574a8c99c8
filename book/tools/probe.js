// What the browser check asks of an open page. The file evaluates to an object of functions.
({
  // Wait for the formulas and fonts, and for the page's scripts to follow a change of size.
  async settle() {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    for (let frames = 3; frames--; ) await new Promise(requestAnimationFrame);
  },

  // Open every fold, so that what it holds is checked too.
  async unfold() {
    document.querySelectorAll("article details").forEach((fold) => (fold.open = true));
    document.querySelectorAll(".toggle-hidden").forEach((fold) => fold.classList.remove("toggle-hidden"));
    await this.settle();
  },

  formulas() {
    const faults = [];
    for (const formula of document.querySelectorAll("span.math, div.math")) {
      // MathJax draws an unknown command in red instead of reporting it.
      const error = formula.querySelector('mjx-merror, mtext[mathcolor="red"]');
      if (error || !formula.querySelector("mjx-container")) {
        faults.push(error?.getAttribute("data-mjx-error") ?? (error ?? formula).textContent);
      } else if (formula.matches("span")) {
        // An inline formula must break, since nothing would show that it scrolls.
        const boxes = [formula, formula.querySelector("mjx-container")];
        const needed = formula.querySelector("mjx-math").offsetWidth;
        const cut = boxes.some((box) => box.clientWidth && box.clientWidth + 2 < needed);
        if (cut) faults.push(`${formula.textContent} is cut off`);
      }
    }
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
      if (texts.currentNode.parentElement.closest("pre, code, script, style, .math")) continue;
      const raw = texts.currentNode.data.match(/\$\$|\$[^\s$]([^$]*[^\s$])?\$|\\[([]|\\[a-zA-Z]{2,}/);
      if (raw) faults.push(raw[0]);
    }
    return faults.map((text) => `formula did not render: ${text.trim().slice(0, 80)}`);
  },

  tabStops() {
    const stop = document.querySelector('span.math [tabindex="0"]');
    return stop ? [`an inline formula is a Tab stop: ${stop.textContent.slice(0, 60)}`] : [];
  },

  images() {
    return [...document.images].flatMap((image) => {
      const source = image.getAttribute("src") ?? "";
      // Without alt text, Sphinx puts the file's path there.
      const unnamed = !image.alt.trim() || /\.(png|svg|jpe?g|gif)$/i.test(image.alt);
      return [
        ...(image.naturalWidth ? [] : [`broken image: ${source}`]),
        ...(unnamed && image.closest("article") ? [`no alt text: ${source}`] : []),
      ];
    });
  },

  // The theme clips some overflow instead of scrolling, which loses the text just the same.
  overflow() {
    const width = document.documentElement.clientWidth;
    const article = document.querySelector("article") ?? document.body;
    const scrolls = (box) =>
      box !== article &&
      (/auto|scroll/.test(getComputedStyle(box).overflowX) || scrolls(box.parentElement));
    const culprit = [...article.querySelectorAll("*")].find(
      (box) =>
        box.getBoundingClientRect().right > width + 1 &&
        !box.closest("mjx-assistive-mml, .headerlink, .stacked thead") &&
        !scrolls(box.parentElement),
    );
    if (!culprit && document.documentElement.scrollWidth <= width) return [];
    const what = culprit ? `<${culprit.localName}> ${culprit.textContent.trim().slice(0, 60)}` : "the page";
    return [`sideways scrolling at phone width: ${what}`];
  },

  tables() {
    const hidesColumns = ({ parentElement: box }) => box.scrollWidth > box.clientWidth + 1;
    const tables = [...document.querySelectorAll("article table.table")].filter(hidesColumns);
    return tables.map((table) => `a table hides columns at phone width: ${table.innerText.trim().slice(0, 60)}`);
  },

  // A phone shows no scroll bar, so book.css draws a shadow on the side that has more.
  scrolling() {
    const unmarked = [...document.querySelectorAll("article :is(div, pre, mjx-container)")].find((box) => {
      if (box.scrollWidth <= box.clientWidth + 2) return false;
      const style = getComputedStyle(box);
      return /auto|scroll/.test(style.overflowX) && style.backgroundImage === "none";
    });
    return unmarked ? [`no sign that a box scrolls: ${unmarked.textContent.trim().slice(0, 60)}`] : [];
  },

  // Choose the first section in the drawer of the page's contents.
  async drawer() {
    document.querySelector(".secondary-toggle")?.click();
    const link = document.querySelector('dialog[open] a[href^="#"]:not([href="#"])');
    if (!link) return document.querySelector("dialog[open]")?.close() ?? [];
    await new Promise((arrived) => {
      addEventListener("hashchange", arrived);
      link.click();
    });
    await this.settle();
    const open = document.querySelector("dialog[open]");
    open?.close();
    const { top } = document.getElementById(decodeURIComponent(link.hash.slice(1))).getBoundingClientRect();
    if (open) return ["the drawer stays open over the chosen section"];
    return top > -1 && top < innerHeight ? [] : ["the drawer does not lead to the chosen section"];
  },

  // What each copy button puts on the clipboard. It selects the text in a box, and asks for a copy.
  copies() {
    const kinds = {
      python: ".cell_input, .highlight-python, .doctest",
      console: ".highlight-console",
      file: ".literal-block-wrapper",
    };
    const copied = (button) => {
      let text = "";
      document.execCommand = () => void (text = document.querySelector("textarea").value);
      button.click();
      return text;
    };
    return [...document.querySelectorAll(".copybtn")].map((button) => ({
      kind: Object.keys(kinds).find((kind) => button.closest(kinds[kind])) ?? "other",
      text: copied(button),
      caption: button.closest(kinds.file)?.querySelector(".caption-text").textContent ?? "",
      outputs: [...button.parentElement.querySelectorAll(".gp ~ .go")].map((line) => line.textContent),
    }));
  },

  anchors() {
    return [...document.querySelectorAll("[id]")].map((element) => element.id);
  },

  links() {
    const inside = [...document.querySelectorAll("a[href]")].filter((link) => link.origin === location.origin);
    return inside.map((link) => link.pathname + link.hash);
  },
})
