// Turns each figure of class "explorer" into controls, drawings and readouts.
// These are classic scripts, not modules, because a browser loads no module from file://.
// All text is set as text, so nothing in a figure's data can become markup.
"use strict";

const Explorer = (() => {
  const kinds = new Map();
  const onPhone = () => matchMedia("(max-width: 700px)").matches;

  function element(parent, tag, className = "", text = "") {
    const node = parent.appendChild(document.createElement(tag));
    if (className) node.className = className;
    node.textContent = text;
    return node;
  }

  /** A number as the book prints it: a true minus sign, and no trailing zeros. */
  const number = (value, digits = 2) => String(Number(value.toFixed(digits))).replace("-", "−");
  const tuple = (values) => `(${values.map((value) => number(value)).join(",\u00a0")})`;
  const dot = (u, v) => u.reduce((sum, entry, i) => sum + entry * v[i], 0);
  /** The first item with the least score; undefined if there is no item. */
  const least = (items, score) =>
    items.reduce((best, item) => (score(item) < score(best) ? item : best), items[0]);

  /** The pre-activations of a network at a tender, layer by layer. The last is its output. */
  function preActivations(network, x) {
    const input = network.kind === "isnn" ? [...x, ...x.map((bit) => 1 - bit)] : x;
    let z = [];
    return network.layers.map(({ W, D, b }) => {
      const t = b.map((bias, j) => dot(W[j], z) + dot(D[j], input) + bias);
      z = t.map((value) => Math.max(value, 0));
      return t;
    });
  }

  /** The parts of one figure. Each control is a native input, whose name is its key in the state. */
  class Stage {
    constructor(form) {
      this.form = form;
      this.controls = element(form, "div", "explorer-controls");
      this.panels = element(form, "div", "explorer-panels");
      this.key = element(form, "div", "explorer-legend");
      this.readouts = element(form, "dl", "explorer-readouts");
      const foot = element(form, "div", "explorer-foot");
      this.status = element(foot, "p", "explorer-status");
      this.status.setAttribute("role", "status");
      element(foot, "button", "", "Reset").type = "reset";
      this.sliders = [];
    }

    /** A box that keeps a drawing and its own control together. */
    cell() {
      this.panels.classList.add("explorer-small");
      return element(this.panels, "div");
    }

    toggle(name, text) {
      const label = element(this.controls, "label", "explorer-option");
      Object.assign(element(label, "input"), { type: "checkbox", name });
      label.append(text);
    }

    /** One of several texts. The state holds its position. A new choice starts the sliders afresh. */
    choice(name, title, texts) {
      const group = element(this.controls, "div", "explorer-group");
      group.setAttribute("role", "radiogroup");
      group.setAttribute("aria-label", title);
      group.addEventListener("input", () => this.sliders.forEach(({ input }) => (input.value = input.defaultValue)));
      texts.forEach((text, value) => {
        const label = element(group, "label", "explorer-option");
        Object.assign(element(label, "input"), { type: "radio", name, value, defaultChecked: !value });
        label.append(text);
      });
    }

    slider(name, text, { min, max, step = 1, value, describe = number, parent = this.controls }) {
      const label = element(parent, "label", "explorer-slider");
      element(label, "span", "", text);
      const shown = element(label, "b");
      shown.setAttribute("aria-hidden", "true"); // the input says it itself
      const input = element(label, "input");
      Object.assign(input, { type: "range", name, min, max, step, defaultValue: value });
      this.sliders.push({ input, shown, describe });
      return input;
    }

    /** A row of buttons, from their texts and what each does to the controls. */
    buttons(actions) {
      const group = element(this.controls, "div", "explorer-group");
      for (const [text, action] of Object.entries(actions)) {
        const button = Object.assign(element(group, "button", "", text), { type: "button" });
        button.addEventListener("click", () => {
          action();
          this.form.dispatchEvent(new Event("input"));
        });
      }
    }

    plot(options, parent = this.panels) {
      return new Explorer.Plot(parent, options);
    }

    /** Each entry is a shape, its style and its meaning. */
    legend(entries) {
      for (const [shape, style, text] of entries) {
        const entry = element(this.key, "span");
        Explorer.Plot.swatch(entry, shape, style);
        entry.append(text);
      }
    }

    state() {
      const state = {};
      for (const input of this.form.querySelectorAll("input")) {
        if (input.type === "checkbox") state[input.name] = Number(input.checked);
        else if (input.type === "range" || input.checked) state[input.name] = Number(input.value);
      }
      return state;
    }

    report({ readouts, message, alarm = false }) {
      for (const { input, shown, describe } of this.sliders) {
        shown.textContent = describe(input.valueAsNumber);
        input.setAttribute("aria-valuetext", shown.textContent);
      }
      this.readouts.replaceChildren();
      for (const [title, text] of Object.entries(readouts)) {
        const box = element(this.readouts, "div");
        element(box, "dt", "", title);
        element(box, "dd", "", text ?? "–");
      }
      if (this.status.textContent !== message) this.status.textContent = message;
      this.status.classList.toggle("explorer-alarm", alarm);
    }
  }

  function start(figure) {
    const source = figure.querySelector("script.explorer-data");
    const { kind, data } = JSON.parse(source.textContent);
    const form = Object.assign(document.createElement("form"), { autocomplete: "off" });
    form.className = "explorer-stage";
    form.setAttribute("aria-label", "Controls of the figure");
    const stage = new Stage(form);
    const draw = kinds.get(kind)(stage, data);
    const update = () => stage.report(draw(stage.state()));
    form.addEventListener("input", () => {
      update();
      // A phone has room for the controls and their result, but only just.
      if (onPhone()) form.scrollIntoView({ block: "nearest", behavior: "instant" });
    });
    form.addEventListener("submit", (event) => event.preventDefault());
    // The event comes before the controls go back, so the button waits for that and then draws.
    form.querySelector("[type=reset]").addEventListener("click", (event) => {
      event.preventDefault();
      form.reset();
      update();
    });
    update();
    // Only a figure that has drawn itself takes the place of the static picture.
    source.after(form);
    figure.classList.add("explorer-live");
  }

  document.addEventListener("DOMContentLoaded", () => {
    for (const figure of document.querySelectorAll("figure.explorer")) {
      try {
        start(figure);
      } catch (error) {
        reportError(error);
      }
    }
  });

  /** `build(stage, data)` adds the controls and plots, and returns the function that draws a state. */
  const define = (kind, build) => kinds.set(kind, build);
  return { define, dot, least, number, onPhone, preActivations, tuple };
})();
