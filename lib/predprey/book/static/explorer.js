// The explorer's controls. A generated script calls predprey.explore with one chapter's model.
"use strict";
window.predprey = window.predprey || {};
predprey.explore = (model) => document.addEventListener("DOMContentLoaded", () => {
  const COLOURS = { prey: "#0072B2", predator: "#D55E00", both: "#009E73", theory: "#222222" };
  const firstPreset = Object.keys(model.presets)[0], state = {};
  const make = (parent, tag, properties = {}) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const short = (value, digits) => String(Number(value.toPrecision(digits)));

  const root = Object.assign(document.createElement("div"), { className: "explorer", role: "group", ariaLabel: "Explorer" });
  document.querySelector(".tag_explorer").replaceWith(root);
  const bar = make(root, "div", { className: "explorer-bar" });
  const menu = make(make(bar, "label", { textContent: "Preset " }), "select");
  for (const label of Object.keys(model.presets).sort()) make(menu, "option", { textContent: label });
  const charts = make(root, "div", { className: "explorer-charts" });
  const [inTime, inPhase, ofLaw] = [
    ["Three paths", [["prey", "prey"], ["predator", "predator"]]],
    ["Phase plane", [["both", "the same paths"]]],
    [model.lawTitle, [["both", "128 paths, ±2 errors"], ["theory", model.lawLabel]]],
  ].map(([title, keys]) => {
    const panel = make(charts, "div");
    make(panel, "strong", { textContent: title });
    const canvas = make(panel, "canvas", { role: "img", ariaLabel: `${title}: ${keys.map((key) => key[1]).join(" and ")}` });
    for (const [who, label] of keys) make(panel, "span", { className: `key ${who}`, textContent: label }).style.setProperty("--key", COLOURS[who]);
    return canvas;
  });
  const status = make(root, "p", { className: "explorer-status", role: "status" });
  const controls = make(root, "div", { className: "explorer-sliders" });
  const sliders = Object.entries(model.sliders).map(([name, [label, min, max, step]]) => {
    const row = make(controls, "label");
    make(row, "span", { textContent: label });
    const input = make(row, "input", { type: "range", name, min, max, step, ariaLabel: label });
    input.addEventListener("input", () => {
      state.values[name] = input.valueAsNumber;
      changed();
    });
    return { name, input, shown: make(row, "span", { ariaHidden: "true" }) };
  });
  make(root, "p", { textContent: "The address bar holds this setting. To draw the preset's figure with it in Python:" });
  const command = make(root, "code", { className: "explorer-command" });

  function choose(preset, seed) {
    Object.assign(state, { preset, seed, values: { ...model.presets[preset].values } });
  }

  function readAddress() {
    const query = new URLSearchParams(location.search), seed = Number(query.get("seed"));
    const preset = Object.hasOwn(model.presets, query.get("preset")) ? query.get("preset") : firstPreset;
    choose(preset, Number.isInteger(seed) && seed >= 0 && seed < 2 ** 32 ? seed : 0);
    for (const [name, [, min, max]] of Object.entries(model.sliders)) {
      const value = parseFloat(query.get(name));
      if (Number.isFinite(value)) state.values[name] = Math.min(max, Math.max(min, value));
    }
  }

  function writeAddress() {
    const query = new URLSearchParams({ preset: state.preset, seed: state.seed });
    for (const [name, value] of Object.entries(state.values)) {
      if (value !== model.presets[state.preset].values[name]) query.set(name, value);
    }
    history.replaceState(null, "", `?${query}#${root.closest("section").id}`);
  }

  function commandLine() {
    const preset = model.presets[state.preset], settings = [];
    for (const [name, value] of Object.entries(preset.published)) {
      if (state.values[name] !== value) settings.push(`${name}=${short(state.values[name], 10)}`);
    }
    if (state.seed) settings.push(`seed=${state.seed}`);
    for (const [name, terms] of Object.entries(model.formulas)) {
      const fill = (values) => terms.map((term) => term.replace(/[a-z]+/g, (word) => values[word] ?? word))
        .filter((term) => !term.split("*").includes("0")).join(" + ");
      if (fill(state.values) !== fill(preset.values)) settings.push(`"${name}=${fill(state.values)}"`);
    }
    return [`predprey figures ${model.chapter} --only ${preset.figure}`, ...settings.map((text) => `--set ${text}`), "--out mine"].join(" ");
  }

  function plot(run, law) {
    const [prey, predator] = [run.logPrey, run.logPredator].map((logs) => logs.slice(0, 3).map((path) => (model.logarithmic ? path : path.map(Math.exp))));
    const ln = model.logarithmic ? "ln " : "";
    const lines = (xs, ys, who) => ys.map((y, n) => ({ x: xs[n] ?? xs[0], y, colour: COLOURS[who], alpha: n ? 0.35 : 1 }));
    predprey.chart(inTime, "time t", `${ln}density`, [...lines([run.times], prey, "prey"), ...lines([run.times], predator, "predator")]);
    predprey.chart(inPhase, `${ln}prey`, `${ln}predator`, lines(prey, predator, "both"));
    const edge = (side) => law.simulated.map(({ mean, error }) => Math.max(0, mean + 2 * side * error));
    predprey.chart(ofLaw, model.curve ? "time t" : "ln x", model.curve ? "mean" : "probability density", [
      { x: [...law.x, ...law.x.toReversed()], y: [...edge(1), ...edge(-1).reverse()], colour: COLOURS.both, fill: true },
      { x: law.x, y: edge(0), colour: COLOURS.both },
      { x: law.x, y: law.exact, colour: COLOURS.theory, dashed: true },
    ]);
  }

  function redraw() {
    menu.value = state.preset;
    for (const { name, input, shown } of sliders) {
      input.value = state.values[name];
      input.ariaValueText = shown.textContent = short(state.values[name], 4);
    }
    command.textContent = commandLine();
    const broken = model.limits(state.values, 0).findIndex((margin) => margin < 0);
    const run = broken < 0 && predprey.simulate(model, state.values, state.seed);
    const law = run && predprey.law(model, state.values, run);
    charts.classList.toggle("stale", !run);
    if (run) {
      plot(run, law);
      const text = (value, n) => `${model.readoutLabels[n]} = ${Number.isFinite(value) ? short(Number(value.toFixed(9)), 3) : "undefined"}`;
      status.textContent = model.readouts(state.values, 0).map(text).join(", ") + (law.exact.length ? "" : ". There is no stationary density here.");
    } else {
      status.textContent = model.limitMessages[broken] ?? "This is too fast or too long for the browser. Shorten it, or use the command below.";
    }
    predprey.current = { model, state, run, law, redraw };
  }

  let frame, pause;
  function changed() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(redraw);
    clearTimeout(pause);
    pause = setTimeout(writeAddress, 150); // browsers limit how often the address may change
  }

  const act = (element, event, action) => element.addEventListener(event, () => (action(), changed()));
  act(menu, "change", () => choose(menu.value, state.seed));
  act(make(bar, "button", { type: "button", textContent: "New noise" }), "click", () => (state.seed = (state.seed + 1) % 2 ** 32));
  act(make(bar, "button", { type: "button", textContent: "Reset" }), "click", () => choose(firstPreset, 0));
  readAddress();
  redraw();
  new ResizeObserver(() => predprey.current.run && plot(predprey.current.run, predprey.current.law)).observe(charts);
});
