// Starts a deck: typesets its formulas, fits each slide's type, and hands over to reveal.js.

const SLIDE = { width: 1280, height: 720 };
// In pixels. What the book computes can grow, so a slide's type may shrink, but only this far.
const TYPE = { largest: 40, withFigure: 30, smallest: 26 };
// Text gives way until a figure has this share of its picture's size, if it can.
const WANTED_SCALE = 0.72;

window.MathJax = {
  chtml: { matchFontHeight: false, scale: 1 },
  options: { enableMenu: false },
  startup: { typeset: false },
};

function overflows(slide) {
  const body = slide.querySelector(".body");
  const spills = (box) => box.scrollWidth > box.clientWidth + 2;
  // A formula with a tag is as wide as its box, whatever it holds, so its least width counts too.
  const clipped = (formula) =>
    Math.max(formula.firstChild.offsetWidth, parseFloat(getComputedStyle(formula).minWidth) || 0) >
    formula.parentElement.clientWidth + 2;
  return (
    body.scrollHeight > body.clientHeight + 1 ||
    [body, ...body.querySelectorAll(".text, .admonition")].some(spills) ||
    [...body.querySelectorAll("div.math > mjx-container")].some(clipped)
  );
}

function crowdsFigure(slide) {
  const image = slide.querySelector("figure img");
  if (!image || slide.querySelector(".beside")) return false;
  return image.offsetHeight < WANTED_SCALE * image.naturalHeight;
}

// All slides shrink together, so that the browser lays the page out once for each size.
function fitType(slides) {
  for (let size = TYPE.largest; size >= TYPE.smallest && slides.length; size -= 2) {
    for (const slide of slides) slide.querySelector(".body").style.fontSize = `${size}px`;
    slides = slides.filter(
      (slide) => overflows(slide) || (size > TYPE.withFigure && crowdsFigure(slide)),
    );
  }
}

// The speaker's window gets the notes without MathJax's styles, so they hold plain MathML.
async function typeset() {
  await MathJax.startup.promise;
  for (const formula of document.querySelectorAll("aside.notes .math")) {
    const tex = formula.textContent.trim().slice(2, -2);
    formula.innerHTML = await MathJax.tex2mmlPromise(tex, { display: formula.matches("div") });
  }
  await MathJax.typesetPromise();
}

function toggleNotes() {
  Reveal.configure({ showNotes: !Reveal.getConfig().showNotes });
  Reveal.layout(); // the notes take their room only after reveal.js has scaled the slide
}

// The speaker's view shows the deck in frames, and the deck follows each move of one of them.
// A frame opens near the deck's place and is then told the exact one, so its opening is no move.
const IN_SPEAKERS_VIEW = new URLSearchParams(location.search).has("receiver");

function keepQuietUntilReady() {
  const settings = Reveal.getConfig();
  const { postMessageEvents } = settings;
  settings.postMessageEvents = false;
  Reveal.on("ready", () => Object.assign(Reveal.getConfig(), { postMessageEvents }));
}

async function start() {
  await new Promise((loaded) => addEventListener("load", loaded));
  await typeset();
  document.body.offsetHeight; // a layout starts the loading of the formulas' fonts
  await document.fonts.ready;
  fitType([...document.querySelectorAll(".slides > section")]);
  // The book opens in another tab, so that the lecture keeps its place.
  for (const link of document.querySelectorAll(".slides a")) link.target = "book";

  const ready = Reveal.initialize({
    ...SLIDE,
    margin: 0,
    maxScale: 8,
    center: false,
    display: "flex",
    hash: true,
    hashOneBasedIndex: !IN_SPEAKERS_VIEW, // that view counts the slides from 0
    transition: "none",
    controlsTutorial: false,
    scrollActivationWidth: null,
    plugins: [RevealNotes],
  });
  if (IN_SPEAKERS_VIEW) keepQuietUntilReady();
  await ready;
  const actions = {
    notes: toggleNotes,
    speaker: () => Reveal.getPlugin("notes").open(),
    overview: () => Reveal.toggleOverview(),
    print: () => print(),
  };
  for (const button of document.querySelectorAll("nav button")) {
    button.addEventListener("click", (event) => {
      actions[button.name]();
      if (event.detail) button.blur(); // after a click, the space bar should turn the page
    });
  }
  Reveal.addKeyBinding({ keyCode: 84, key: "T", description: "Show or hide the notes" }, toggleNotes);
}

window.deckReady = start();
