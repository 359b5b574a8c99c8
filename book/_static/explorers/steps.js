// Step through runs of Algorithm 2, on problems whose leader minimises c·x + φ(x).
"use strict";

Explorer.define("steps", (stage, { runs }) => {
  const { dot, least, preActivations } = Explorer;
  const PHASES = ["sample", "train", "solve", "check"];
  const number = (value) => Explorer.number(value, 1);
  const guess = (network, x) => preActivations(network, x).at(-1)[0];
  // Step 0 is the relaxation. After it, each iteration takes one step for each phase.
  const place = (step) => [Math.ceil(step / 4), (step + 3) % 4];
  const describe = (step) => (step ? `iteration ${place(step)[0]}, ${PHASES[place(step)[1]]}` : "relax");

  function range(values) {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const room = 0.07 * (high - low) || 1;
    return [low - room, high + room];
  }

  /** Each iteration with its network's guesses, and the incumbent before and after it. */
  function replay({ problem, first, iterations }) {
    const c = problem.leader_objective.filter((_, j) => !problem.follower_variables[j]);
    const point = (x, phi) => ({ x, phi, objective: dot(c, x) + phi });
    const known = new Map();
    let incumbent = { objective: first, source: "the relaxation" };
    return iterations.map(({ x, phi, network, proposal }) => {
      const fresh = x.map((bits, k) => point(bits, phi[k]));
      fresh.forEach((sample) => known.set(sample.x.join(""), sample));
      const fit = [...known.values()].map((sample) => [sample.phi, guess(network, sample.x)]);
      const best = least(fresh, (sample) => sample.objective);
      const proposed = proposal && { ...point(proposal.x, proposal.phi), hope: point(proposal.x, guess(network, proposal.x)) };
      const before = incumbent;
      for (const [found, source] of [[best, "a sample"], [proposed, "a proposal"]]) {
        if (found?.objective < incumbent.objective - 1e-6) incumbent = { objective: found.objective, source };
      }
      const error = Math.sqrt(fit.reduce((sum, [truth, value]) => sum + (value - truth) ** 2, 0) / fit.length);
      return { fresh, fit, error, best, proposed, before, after: incumbent };
    });
  }

  const replays = runs.map(replay);
  stage.choice("run", "Problem", runs.map((run) => run.name));
  stage.buttons({ Back: () => slider.stepDown(), Next: () => slider.stepUp() });
  const slider = stage.slider("step", "Step", { min: 0, max: 1, value: 1, describe });
  const progress = stage.plot({ alt: "The objectives of each iteration's samples and proposal, and the incumbent.", left: 52, height: 260 });
  const fitting = stage.plot({ alt: "The network's guess against the true value at each sample.", left: 52, height: 260 });
  stage.legend([
    ["dot", "blue", "sample"],
    ["diamond", "stroke hollow red", "proposal, as guessed"],
    ["diamond", "red", "proposal, checked"],
    ["line", "stroke green", "incumbent"],
  ]);

  function drawProgress(iterations, step) {
    const points = iterations.flatMap(({ fresh, proposed, before }) => [...fresh, proposed, proposed?.hope, before]);
    progress.axes({
      x: [0.3, iterations.length + 0.7],
      y: range(points.filter(Boolean).map((point) => point.objective)),
      xTicks: iterations.map((_, k) => k + 1),
      title: "The search",
      xLabel: "iteration",
      yLabel: "objective (lower is better)",
    });
    const first = iterations[0].before.objective;
    const stairs = [[0.3, first], [0.55, first]];
    iterations.forEach(({ fresh, proposed, before, after }, k) => {
      const [phase, at] = [step - 1 - 4 * k, k + 1.3];
      if (phase < 0) return;
      // Samples are spread sideways only so that they do not hide each other.
      progress.marks(fresh.map((sample, i) => [k + 0.65 + (0.45 * i) / fresh.length, sample.objective]), "dot", "faint blue", 1.8);
      stairs.push([k + 1.5, before.objective]);
      if (phase >= 3) stairs.push([k + 1.5, after.objective], [k + 1.7, after.objective]);
      if (!proposed || phase < 2) return;
      if (phase >= 3) progress.line([[at, proposed.hope.objective], [at, proposed.objective]], "stroke thin red");
      progress.marks([[at, proposed.hope.objective]], "diamond", "stroke hollow red");
      if (phase >= 3) progress.marks([[at, proposed.objective]], "diamond", "red");
    });
    progress.line(stairs, "stroke green");
  }

  function drawFit(iterations, now, phase) {
    const limits = range(iterations.flatMap(({ fit, proposed }) => [...fit.flat(), ...(proposed ? [proposed.phi, proposed.hope.phi] : [])]));
    fitting.axes({ x: limits, y: limits, title: "The network", xLabel: "follower's true value φ", yLabel: "network's guess" });
    fitting.line(limits.map((value) => [value, value]), "stroke thin grey");
    if (phase < 1) {
      const floor = limits[0] + 0.02 * (limits[1] - limits[0]);
      fitting.marks((now?.fit ?? []).map(([truth]) => [truth, floor]), "dot", "faint blue", 1.8);
      return fitting.label([0.65 * limits[0] + 0.35 * limits[1], 0.15 * limits[0] + 0.85 * limits[1]], now ? "labelled, but not yet fitted" : "no samples yet", "tick");
    }
    fitting.marks(now.fit, "dot", "faint blue", 1.8);
    if (phase < 2 || !now.proposed) return;
    const { phi, hope } = now.proposed;
    fitting.line([[phase === 2 ? limits[0] : hope.phi, hope.phi], [phase === 2 ? limits[1] : phi, hope.phi]], "stroke thin dashed red");
    fitting.marks([[hope.phi, hope.phi]], "diamond", "stroke hollow red");
    if (phase === 3) fitting.marks([[phi, hope.phi]], "diamond", "red");
  }

  function narrate({ fresh, fit, error, best, proposed, before, after }, phase) {
    const outcome = after === before ? `The incumbent stays at ${number(after.objective)}.` : `The new incumbent, ${number(after.objective)}, comes from ${after.source}.`;
    return [
      `Sample. The follower is solved at ${fresh.length} tenders, and the best has the objective ${number(best.objective)}.`,
      `Train. A new network is fitted to all ${fit.length} tenders so far, with an RMSE of ${number(error)} on them.`,
      proposed ? `Solve. If the network is right, the proposal has the objective ${number(proposed.hope.objective)}.` : "Solve. The single-level program gives no proposal.",
      `Check. ${proposed ? `The proposal's true objective is ${number(proposed.objective)}. ` : ""}${outcome}`,
    ][phase];
  }

  return ({ run, step }) => {
    const iterations = replays[run];
    slider.max = 4 * iterations.length;
    const now = iterations[place(step)[0] - 1];
    const phase = now ? place(step)[1] : -1;
    drawProgress(iterations, step);
    drawFit(iterations, now, phase);
    const incumbent = phase === 3 ? now.after : (now ?? iterations[0]).before;
    const from = (first, value) => (phase >= first && value !== undefined ? number(value) : undefined);
    return {
      readouts: {
        "Best sample": from(0, now?.best.objective),
        "Training RMSE": from(1, now?.error),
        "Proposal, guessed": from(2, now?.proposed?.hope.objective),
        "Proposal, checked": from(3, now?.proposed?.objective),
        Incumbent: number(incumbent.objective),
      },
      message: now ? narrate(now, phase) : `Relax. The relaxation's tender gives the first incumbent, ${number(incumbent.objective)}.`,
    };
  };
});
