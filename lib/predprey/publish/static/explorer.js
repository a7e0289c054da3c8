// The explorer's controls. A generated script calls predprey.explore with one chapter's model.
"use strict";
window.predprey = window.predprey || {};
predprey.explore = (model) => document.addEventListener("DOMContentLoaded", () => {
  const COLOURS = { prey: "#0072B2", predator: "#D55E00", both: "#009E73", theory: "#222222", regime: "#e4e4e4", first: "#999999" };
  const firstPreset = Object.keys(model.presets)[0], state = {};
  const make = (parent, tag, properties = {}) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  const short = (value, digits) => String(Number(value.toPrecision(digits)));

  const still = document.querySelector(".tag_explorer, .still"), brief = still.classList.contains("still");
  const root = Object.assign(document.createElement("div"), { className: "explorer", role: "group", ariaLabel: "Explorer" });
  still.replaceWith(root);
  const alone = !model.presets[firstPreset].y0, switches = model.generator(model.presets[firstPreset]).length > 1;
  const bar = make(root, "div", { className: "explorer-bar" });
  const menu = make(make(bar, "label", { textContent: "Preset ", hidden: brief }), "select");
  for (const label of Object.keys(model.presets)) make(menu, "option", { textContent: label });
  const charts = make(root, "div", { className: "explorer-charts" });
  const species = alone ? [["prey", "population"]] : [["prey", "prey"], ["predator", "predator"]];
  const lawKeys = [["both", "128 paths"], ["theory", model.lawLabel]];
  if (model.logDensity) lawKeys.push(["prey", "ln of the mean"], ["first", "first preset"]);
  const canvases = [
    [model.paths === 1 ? "One path" : `${model.paths} paths`, switches ? [...species, ["regime", "regime 2 of the bold path"]] : species],
    !alone && ["Phase plane", []],
    [model.lawTitle, model.curve || model.logDensity ? lawKeys : species],
  ].map((chart) => {
    if (!chart) return null;
    const [title, keys] = chart, panel = make(charts, "div");
    make(panel, "strong", { textContent: title });
    const canvas = make(panel, "canvas", { role: "img", ariaLabel: [title, ...keys.map((key) => key[1])].join(", ") });
    const legend = make(panel, "div");
    for (const [who, label] of keys) make(legend, "span", { className: `key ${who}`, textContent: label }).style.setProperty("--key", COLOURS[who]);
    return canvas;
  });
  const mainControls = make(root, "div", { className: "explorer-sliders" });
  const status = make(root, "p", { className: "explorer-status", role: "status", hidden: brief });
  const COLUMNS = {
    mean: "mean", typical: "typical", spread: "spread",
    everBelow: `ever below ${model.threshold}`, endsBelow: `ends below ${model.threshold}`,
  };
  const table = make(root, "table", { className: "explorer-table", hidden: brief });
  make(table, "caption", {
    textContent: "From 128 paths. Over the later half of the run, “typical” is the geometric mean and “spread” the standard"
      + " deviation of the logarithm. Values in brackets, and a dotted box in a plot, are the first preset's.",
  });
  const heading = make(table, "tr");
  make(heading, "td");
  for (const textContent of Object.values(COLUMNS)) make(heading, "th", { textContent, scope: "col" });
  const cells = species.flatMap(([who, label]) => {
    const row = make(table, "tr");
    make(row, "th", { textContent: label, scope: "row" });
    return Object.keys(COLUMNS).map((column) => ({ who, column, cell: make(row, "td") }));
  });
  const fold = make(root, "details", { hidden: brief });
  make(fold, "summary", { textContent: "More sliders, and the same in Python" });
  const moreControls = make(fold, "div", { className: "explorer-sliders" });
  const sliders = [...new Set([...model.main, ...Object.keys(model.sliders)])].map((name) => {
    const [words, min, max, step] = model.sliders[name], symbol = model.symbols[name];
    const row = make(model.main.includes(name) ? mainControls : moreControls, "label");
    make(row, "span", { textContent: words });
    const shown = make(row, "span", { ariaHidden: "true" });
    const input = make(row, "input", { type: "range", name, min, max, step, ariaLabel: words });
    input.addEventListener("input", () => {
      state.values[name] = input.valueAsNumber;
      changed();
    });
    return { name, input, shown, prefix: /^[a-z_]{3}/.test(symbol) ? "" : `${symbol} = ` };
  });
  make(fold, "p", { textContent: "The address bar holds this setting. To draw it in Python:" });
  const command = make(fold, "code", { className: "explorer-command" });

  function choose(preset, seed) {
    Object.assign(state, { preset, seed, values: { ...model.presets[preset] } });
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
      if (value !== model.presets[state.preset][name]) query.set(name, value);
    }
    history.replaceState(null, "", `?${query}#${root.closest("section").id}`);
  }

  function typed(value) {
    if (Array.isArray(value)) return `[${value.map(typed).join(", ")}]`;
    if (!value?.terms) return typeof value === "number" ? short(value, 12) : String(value);
    const terms = value.terms.filter(([factor]) => factor);
    return terms.map(([factor, wave]) => (wave === "1" ? typed(factor) : `${typed(factor)}*${wave}`)).join(" + ") || "0";
  }

  function commandLine() {
    const values = { ...state.values, ...model.derived(state.values), seed: state.seed };
    const settings = Object.entries(model.published)
      .filter(([name, value]) => name in values && typed(values[name]) !== typed(value))
      .map(([name]) => `${name}=${typed(values[name])}`)
      .map((text) => `--set ${/^[\w=.+-]+$/.test(text) ? text : `"${text}"`}`);
    return [`predprey figures ${model.chapter} --only ${model.figure}`, ...settings, "--out mine"].join(" ");
  }

  function lawChart(law, summary) {
    if (!law.simulated) {
      const shares = species.map(([who]) => ({ x: law.x, y: law[who], colour: COLOURS[who] }));
      const wholeRange = { x: [0, 0], y: [0, 1], alpha: 0 };
      return { xLabel: "time t", yLabel: "share of paths", series: [wholeRange, ...shares] };
    }
    const edge = (side) => law.simulated.map(({ mean, error }) => Math.max(0, mean + 2 * side * error));
    const series = [
      { x: [...law.x, ...law.x.toReversed()], y: [...edge(1), ...edge(-1).reverse()], colour: COLOURS.both, fill: true },
      { x: law.x, y: edge(0), colour: COLOURS.both },
      { x: law.x, y: law.exact, colour: COLOURS.theory, dashed: true },
    ];
    if (model.curve) return { xLabel: "time t", yLabel: "mean", series };
    const mean = Math.log(summary.prey.mean);
    series.push({ x: [mean, mean], y: [0, Math.max(...edge(0))], colour: COLOURS.prey });
    return { xLabel: "ln x", yLabel: "probability density", series };
  }

  // A run, its law, its table and what each canvas draws of it
  function compute(values, seed) {
    const run = predprey.simulate(model, values, seed), law = predprey.law(model, values, run);
    const summary = { prey: predprey.summarise(run.logPrey, model.threshold) };
    if (!alone) summary.predator = predprey.summarise(run.logPredator, model.threshold);
    const levels = (logs) => logs.slice(0, model.paths).map((path) => (model.logarithmic ? path : path.map(Math.exp)));
    const prey = levels(run.logPrey), predator = alone ? [] : levels(run.logPredator), ln = model.logarithmic ? "ln " : "";
    const lines = (xs, ys, who) => ys.map((y, n) => ({ x: xs[n] ?? xs[0], y, colour: COLOURS[who], alpha: n ? 0.3 : 1 })).reverse();
    const shaded = [];
    run.regime.slice(0, -1).forEach((regime, n) => {
      if (regime && !run.regime[n - 1]) shaded.push([run.times[n]]);
      if (regime) shaded.at(-1)[1] = run.times[n + 1];
    });
    const inTime = [...lines([run.times], prey, "prey"), ...lines([run.times], predator, "predator")];
    const pictures = [
      { xLabel: "time t", yLabel: `${ln}density`, series: inTime, shaded },
      { xLabel: `${ln}prey`, yLabel: `${ln}predator`, series: lines(prey, predator, "both") },
      lawChart(law, summary),
    ];
    return { run, law, summary, pictures };
  }

  const home = compute(model.presets[firstPreset], 0);

  function plot() {
    canvases.forEach((canvas, n) => canvas && predprey.chart(canvas, predprey.current.pictures[n], home.pictures[n]));
  }

  function entry(summary, who, column) {
    const value = summary[who][column];
    if (column.endsWith("Below")) return `${Math.round(100 * value)}%`;
    if (column === "spread") return value.toFixed(2);
    return value >= 10 && value < 1e4 ? short(value, 2) : value.toPrecision(2).replace(/^0\.000.*/, () => value.toExponential(0));
  }

  function redraw() {
    menu.value = state.preset;
    for (const { name, input, shown, prefix } of sliders) {
      input.value = state.values[name];
      input.ariaValueText = shown.textContent = prefix + short(state.values[name], 3);
    }
    command.textContent = commandLine();
    const atHome = !state.seed && JSON.stringify(state.values) === JSON.stringify(model.presets[firstPreset]);
    const { run, law, summary, pictures } = atHome ? home : compute(state.values, state.seed);
    if (model.logDensity && !atHome) pictures[2].series.unshift({ ...home.pictures[2].series[1], colour: COLOURS.first });
    predprey.current = { model, state, run, law, pictures, redraw };
    plot();
    for (const { who, column, cell } of cells) {
      cell.textContent = entry(summary, who, column);
      if (!atHome) make(cell, "small", { textContent: ` (${entry(home.summary, who, column)})` });
    }
    const text = (value, n) => `${model.readoutLabels[n]} = ${Number.isFinite(value) ? short(Number(value.toFixed(9)), 3) : "undefined"}`;
    status.textContent = [
      model.readouts(state.values).map(text).join(", "),
      model.logDensity && !law.exact.length && "There is no stationary density here",
      run.shortened && `This setting is so fast that the plots stop at t = ${short(run.times.at(-1), 3)}`,
    ].filter(Boolean).join(". ");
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
  new ResizeObserver(plot).observe(charts);
});
