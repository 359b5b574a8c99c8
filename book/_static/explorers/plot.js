// A small SVG plot. Positions are in the units of the data, and styles are classes of explorers.css.
"use strict";

Explorer.Plot = (() => {
  function add(parent, tag, attributes = {}, text = "") {
    const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return node;
  }

  // On a phone the plots stand in two rows, which must share the screen with the controls.
  const PHONE_HEIGHT = 165;

  // Each shape is a path that starts at its centre.
  const SHAPES = {
    dot: (r) => `m${-r},0a${r},${r} 0 1,0 ${2 * r},0a${r},${r} 0 1,0 ${-2 * r},0`,
    square: (r) => `m${-r},${-r}h${2 * r}v${2 * r}h${-2 * r}z`,
    diamond: (r) => `m0,${-1.3 * r}l${1.3 * r},${1.3 * r}l${-1.3 * r},${1.3 * r}l${-1.3 * r},${-1.3 * r}z`,
    cross: (r) => `m${-r},${-r}l${2 * r},${2 * r}m0,${-2 * r}l${-2 * r},${2 * r}`,
    line: (r) => `m${-2.5 * r},0h${5 * r}`,
  };

  /** About four round numbers in a range. */
  function roundNumbers([low, high]) {
    const power = 10 ** Math.floor(Math.log10((high - low) / 5));
    const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= 6);
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
  }

  return class Plot {
    constructor(parent, { alt, width = 340, height = 240, left = 44, top = 24 }) {
      this.svg = add(parent, "svg", { role: "img", "aria-label": alt });
      this.size = { width, height, left, top };
    }

    static swatch(parent, shape, style) {
      const svg = add(parent, "svg", { viewBox: "0 0 24 16", width: 24, height: 16, "aria-hidden": true });
      add(svg, "path", { d: `M12,8${SHAPES[shape](4.5)}`, class: style });
    }

    /** Wipe the plot and draw its axes. A tick is a number, or a position and its text. */
    axes({ x, y, title = "", xLabel = "", yLabel = "", xTicks = roundNumbers(x), yTicks = roundNumbers(y) }) {
      const { left, top, width: wide } = this.size;
      const high = Explorer.onPhone() ? PHONE_HEIGHT : this.size.height;
      const [right, bottom] = [wide - 8, high - 38];
      this.svg.setAttribute("viewBox", `0 0 ${wide} ${high}`);
      this.x = (value) => left + ((value - x[0]) / (x[1] - x[0])) * (right - left);
      this.y = (value) => bottom - ((value - y[0]) / (y[1] - y[0])) * (bottom - top);
      this.svg.replaceChildren();
      const write = (text, x, y, style, more = {}) => add(this.svg, "text", { x, y, class: style, ...more }, text);
      const named = (tick) => (Array.isArray(tick) ? tick : [tick, Explorer.number(tick)]);
      for (const [at, text] of xTicks.map(named)) write(text, this.x(at), bottom + 15, "tick");
      for (const [at, text] of yTicks.map(named)) {
        add(this.svg, "path", { d: `M${left},${this.y(at)}H${right}`, class: "rule" });
        write(text, left - 5, this.y(at) + 4, "tick end");
      }
      add(this.svg, "path", { d: `M${left},${top}V${bottom}H${right}`, class: "axis" });
      write(title, (left + right) / 2, 14, "heading");
      write(xLabel, (left + right) / 2, bottom + 32, "");
      write(yLabel, -(top + bottom) / 2, 11, "", { transform: "rotate(-90)" });
      // An inner <svg> clips what leaves the axes.
      const [width, height] = [right - left, bottom - top];
      this.inside = add(this.svg, "svg", { x: left, y: top, width, height, viewBox: `${left} ${top} ${width} ${height}` });
    }

    #at([x, y]) {
      return `${this.x(x).toFixed(1)},${this.y(y).toFixed(1)}`;
    }

    /** A line through the points, or with the style "area" the region that they enclose. */
    line(points, style) {
      add(this.inside, "path", { d: points.map((p, k) => (k ? "L" : "M") + this.#at(p)).join(""), class: style });
    }

    marks(points, shape, style, size = 4) {
      add(this.inside, "path", { d: points.map((p) => `M${this.#at(p)}${SHAPES[shape](size)}`).join(""), class: style });
    }

    /** Text at a point, moved right and down by some pixels. */
    label([x, y], text, style = "", [right, down] = [0, 0]) {
      add(this.svg, "text", { x: this.x(x) + right, y: this.y(y) + down + 4, class: `halo ${style}` }, text);
    }
  };
})();
