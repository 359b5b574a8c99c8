// Change the weights of one neuron on two bits, and see whether it is supermodular.
"use strict";

Explorer.define("neuron", (stage, { network }) => {
  const { number, preActivations } = Explorer;
  const CORNERS = [[0, 0], [0, 1], [1, 0], [1, 1]];
  const [hidden, output] = network.layers;
  const range = { min: -2, max: 2, step: 0.5 };
  stage.slider("w1", "Weight in, w₁", { ...range, value: hidden.D[0][0] });
  stage.slider("w2", "Weight in, w₂", { ...range, value: hidden.D[0][1] });
  stage.slider("b", "Bias, b", { ...range, value: hidden.b[0] });
  stage.slider("w3", "Weight out, w₃", { ...range, value: output.W[0][0] });
  const curve = stage.plot({ alt: "The four corners on the graph of the neuron, joined by two chords." });
  const square = stage.plot({ alt: "The neuron's output at the four corners of the square." });
  stage.legend([
    ["line", "stroke blue", "both and neither"],
    ["line", "stroke dashed red", "one and the other"],
    ["diamond", "grey", "midpoint"],
  ]);

  return ({ w1, w2, b, w3 }) => {
    const layers = [{ W: [[]], D: [[w1, w2]], b: [b] }, { W: [[w3]], D: [[0, 0]], b: [0] }];
    const points = CORNERS.map((x) => preActivations({ kind: "gnn", layers }, x).flat());
    const psi = points.map(([, value]) => value);
    const diagonals = [
      { ends: [0, 3], colour: "blue", style: "stroke blue", size: 5 },
      { ends: [1, 2], colour: "red", style: "stroke dashed red", size: 3.5 },
    ];
    const [solid, dashed] = diagonals.map(({ ends }) => psi[ends[0]] + psi[ends[1]]);

    // The axes stay put while the four points fit, so that it is the points that are seen to move.
    const wide = Math.max(2.5, ...points.map(([t]) => Math.abs(t) + 0.7));
    const [low, high] = [Math.min(-1, ...psi), Math.max(2, ...psi)];
    const room = 0.15 * (high - low);
    curve.axes({ x: [-wide, wide], y: [low - room, high + room], title: "On the neuron's graph", xLabel: "t = w₁x₁ + w₂x₂ + b", yLabel: "output ψ = w₃ σ(t)" });
    curve.line([[-wide, 0], [0, 0], [wide, w3 * wide]], "stroke grey");
    square.axes({ x: [-0.75, 1.75], y: [-0.34, 1.34], xTicks: [0, 1], yTicks: [0, 1], title: "On the square", xLabel: "x₁", yLabel: "x₂" });
    for (const { ends, colour, style, size } of diagonals) {
      const [p, q] = ends.map((k) => points[k]);
      curve.line([p, q], style);
      curve.marks([p, q], "dot", colour, size);
      curve.marks([[(p[0] + q[0]) / 2, (p[1] + q[1]) / 2]], "diamond", colour, size);
      square.line(ends.map((k) => CORNERS[k]), style);
      square.marks(ends.map((k) => CORNERS[k]), "dot", `stroke hollow ${colour}`, 19);
    }
    for (const t of new Set(points.map(([t]) => t))) {
      const here = CORNERS.filter((_, k) => points[k][0] === t).map((x) => x.join(""));
      curve.label([t, w3 * Math.max(t, 0)], here.join(", "), "tick", [0, w3 < 0 ? -14 : 15]);
    }
    CORNERS.forEach((x, k) => square.label(x, number(psi[k]), "strong"));

    const obeys = Math.min(w1, w2, w3) >= 0;
    const difference = solid - dashed;
    const sums = `solid ${number(solid)}, dashed ${number(dashed)}`;
    let message = `Supermodular (${sums}), as it always is when no weight is negative.`;
    if (difference < 0) message = `Not supermodular (${sums}): a negative weight has spoiled it.`;
    else if (!obeys) message = `Supermodular (${sums}) despite a negative weight. That can happen, but nothing promises it.`;
    return {
      readouts: {
        "Weights ≥ 0": obeys ? "yes" : "no",
        "Solid, dashed": `${number(solid)}, ${number(dashed)}`,
        "Second difference": number(difference),
        Supermodular: difference >= 0 ? "yes" : "no",
      },
      message,
      alarm: difference < 0,
    };
  };
});
