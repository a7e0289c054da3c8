// Generated from the model's SymPy declaration.
predprey.explore({
  chapter: "primer",
  figure: "explorer",
  published: {"growth": 1, "noise": 0.4, "x0": 0.1, "horizon": 30, "seed": 0, "dt": 0.05},
  sliders: {"growth": ["growth rate", 0.1, 2, 0.05], "noise": ["strength of the noise", 0.1, 2, 0.05], "x0": ["population at the start", 0.05, 4, 0.05], "horizon": ["length of the run", 10, 60, 5]},
  main: ["growth", "noise", "x0", "horizon"],
  presets: {"Mild weather": {"y0": 0, "growth": 1, "noise": 0.4, "x0": 0.1, "horizon": 30, "seed": 0, "dt": 0.05}, "Wild weather": {"y0": 0, "growth": 1, "noise": 1, "x0": 0.1, "horizon": 30, "seed": 0, "dt": 0.05}, "Too wild to survive": {"y0": 0, "growth": 0.3, "noise": 1.2, "x0": 1, "horizon": 30, "seed": 0, "dt": 0.05}},
  logarithmic: false,
  paths: 3,
  threshold: 0.01,
  maxStep: null,
  symbols: {"growth": "growth", "noise": "noise", "x0": "x\u2080", "horizon": "horizon"},
  splitAbove: 0.25,
  lawTitle: "Where it spends its time",
  lawLabel: "gamma law",
  readoutLabels: ["r \u2212 \u03c3\u00b2/2"],
  coefficients: (p, t, regime) => [-(1), (p.growth) - 1/2*(((p.noise))*((p.noise))), (p.noise), (p.growth)],
  generator: (p) => [[0]],
  derived: (p) => ({r: p.growth, sigma: p.noise, crowding: 1}),
  change: (u, v, c, h, dw0, dw1, out) => {
    const c0 = c[0];
    const c1 = c[1];
    const c2 = c[2];
    const c3 = c[3];
    const x = Math.exp(u);
    const y = 0;
    const smaller = 0;
    out[0] = c2*dw0 + h*(c0*x + c1);
    out[1] = 0;
  },
  changeAndPace: (u, v, c, h, dw0, dw1, out) => {
    const c0 = c[0];
    const c1 = c[1];
    const c2 = c[2];
    const c3 = c[3];
    const x = Math.exp(u);
    const y = 0;
    const smaller = 0;
    const w0 = c0*x;
    const w1 = Math.abs(0);
    out[0] = c2*dw0 + h*(c1 + w0);
    out[1] = 0;
    out[2] = w1 + ((Math.max(((u + 1.0e+300) > 0 ? (1/4)*((c2)*(c2)) + Math.abs(w0) + (1/2)*Math.max(c3 + w0, 0) : 0), ((v + 1.0e+300) > 0 ? w1 + (1/2)*Math.max(0, 0) : 0)))*(Math.max(((u + 1.0e+300) > 0 ? (1/4)*((c2)*(c2)) + Math.abs(w0) + (1/2)*Math.max(c3 + w0, 0) : 0), ((v + 1.0e+300) > 0 ? w1 + (1/2)*Math.max(0, 0) : 0))));
  },
  readouts: (p, t = 0, regime = 0) => [p.growth - 1/2*((p.noise)*(p.noise))],
  logDensity: (p, x, t = 0, regime = 0) => (2*p.growth/((p.noise)*(p.noise)) - 1)*Math.log(x) - 2*x/((p.noise)*(p.noise)),
  densityExists: (p, t = 0, regime = 0) => p.growth - 1/2*((p.noise)*(p.noise)) > 0,
});
