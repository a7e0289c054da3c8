// Generated from the model's SymPy declaration.
predprey.explore({
  chapter: "lotka_volterra",
  figure: "explorer",
  published: {"D1": 0.01, "D2": 0.01, "a1": 1.0, "b": 1.0, "c": 0.5, "f": 0.5, "s": 0.1, "x0": 1, "y0": 0.9, "horizon": 80, "seed": 0, "dt": 0.05},
  sliders: {"a1": ["prey's birth rate", 0.1, 2, 0.05], "s": ["competition among the prey", 0, 0.4, 0.005], "b": ["prey lost per predator", 0.1, 2, 0.05], "c": ["predator's death rate", 0.1, 2, 0.05], "f": ["predators gained per prey", 0.1, 2, 0.05], "D1": ["noise on the prey", 0, 0.1, 0.005], "D2": ["noise on the predator", 0, 0.1, 0.005], "x0": ["prey at the start", 0.1, 4, 0.1], "y0": ["predators at the start", 0.1, 4, 0.1], "horizon": ["length of the run", 20, 400, 10]},
  main: ["s", "D1", "D2", "x0"],
  presets: {"Fig. 3, s = 0.1": {"y0": 0.9, "D1": 0.01, "D2": 0.01, "a1": 1.0, "b": 1.0, "c": 0.5, "f": 0.5, "s": 0.1, "x0": 1, "horizon": 300, "seed": 0, "dt": 0.05}, "Fig. 3, s = 0.02": {"y0": 0.9, "D1": 0.01, "D2": 0.01, "a1": 1.0, "b": 1.0, "c": 0.5, "f": 0.5, "s": 0.02, "x0": 1, "horizon": 300, "seed": 0, "dt": 0.05}, "Fig. 1": {"y0": 0.9, "D1": 0, "D2": 0, "a1": 0.9, "b": 1.0, "c": 0.5, "f": 0.5, "s": 0, "x0": 3, "horizon": 40, "seed": 0, "dt": 0.05}, "Fig. 2": {"y0": 0.5, "D1": 0, "D2": 0, "a1": 1.0, "b": 1.0, "c": 0.5, "f": 0.5, "s": 0.1, "x0": 3.5, "horizon": 100, "seed": 0, "dt": 0.05}, "Fig. 4": {"y0": 0.9, "D1": 0.05, "D2": 0.01, "a1": 1.0, "b": 1.0, "c": 0.5, "f": 0.5, "s": 0.1, "x0": 1, "horizon": 100, "seed": 0, "dt": 0.05}, "Fig. 5": {"y0": 0.9, "D1": 0.01, "D2": 0.05, "a1": 1.0, "b": 1.0, "c": 0.5, "f": 0.5, "s": 0.1, "x0": 1, "horizon": 100, "seed": 0, "dt": 0.05}, "Fig. 6": {"y0": 0.9, "D1": 0.05, "D2": 0, "a1": 1.0, "b": 1.0, "c": 0.5, "f": 0.5, "s": 0.02, "x0": 1, "horizon": 150, "seed": 0, "dt": 0.05}, "Fig. 7": {"y0": 0.9, "D1": 0, "D2": 0.05, "a1": 1.0, "b": 1.0, "c": 0.5, "f": 0.5, "s": 0.02, "x0": 1, "horizon": 150, "seed": 0, "dt": 0.05}},
  logarithmic: false,
  paths: 1,
  threshold: 0.01,
  maxStep: 0.15,
  symbols: {"a1": "a\u2081", "s": "s", "b": "b", "c": "c", "f": "f", "D1": "D\u2081", "D2": "D\u2082", "x0": "x\u2080", "y0": "y\u2080", "horizon": "horizon"},
  splitAbove: 0.25,
  lawTitle: "Where the prey spends its time",
  lawLabel: "gamma law",
  readoutLabels: ["\u03b2"],
  coefficients: (p, t, regime) => [-p.s, -p.b, p.a1, p.f, -p.c, Math.sqrt(p.D1), Math.sqrt(p.D2)],
  generator: (p) => [[0]],
  derived: (p) => ({}),
  change: (u, v, c, h, dw0, dw1, out) => {
    const c0 = c[0];
    const c1 = c[1];
    const c2 = c[2];
    const c3 = c[3];
    const c4 = c[4];
    const c5 = c[5];
    const c6 = c[6];
    const x = Math.exp(u);
    const y = Math.exp(v);
    const smaller = 0;
    out[0] = c5*dw0 + h*(c0*x + c1*y + c2);
    out[1] = c6*dw1 + h*(c3*x + c4);
  },
  changeAndPace: (u, v, c, h, dw0, dw1, out) => {
    const c0 = c[0];
    const c1 = c[1];
    const c2 = c[2];
    const c3 = c[3];
    const c4 = c[4];
    const c5 = c[5];
    const c6 = c[6];
    const x = Math.exp(u);
    const y = Math.exp(v);
    const smaller = 0;
    const w0 = c0*x;
    const w1 = c1*y;
    const w2 = c2 + w0 + w1;
    const w3 = c3*x;
    const w4 = c4 + w3;
    out[0] = c5*dw0 + h*w2;
    out[1] = c6*dw1 + h*w4;
    out[2] = Math.abs(w1*w3) + ((Math.max(((u + 1.0e+300) > 0 ? (1/4)*((c5)*(c5)) + Math.abs(w0) + (1/2)*Math.max(w2, 0) : 0), ((v + 1.0e+300) > 0 ? (1/4)*((c6)*(c6)) + Math.abs(0) + (1/2)*Math.max(w4, 0) : 0)))*(Math.max(((u + 1.0e+300) > 0 ? (1/4)*((c5)*(c5)) + Math.abs(w0) + (1/2)*Math.max(w2, 0) : 0), ((v + 1.0e+300) > 0 ? (1/4)*((c6)*(c6)) + Math.abs(0) + (1/2)*Math.max(w4, 0) : 0))));
  },
  readouts: (p, t = 0, regime = 0) => [2*p.c*p.s/(p.f*(p.D1*p.c + p.D2*(p.a1 - p.c*p.s/p.f)))],
  logDensity: (p, x, t = 0, regime = 0) => 2*p.c*p.s*(p.c*Math.log(x) - p.f*x)/(p.f*(p.D1*p.c + p.D2*(p.a1 - p.c*p.s/p.f))),
  densityExists: (p, t = 0, regime = 0) => p.s*(p.D1 + p.D2)*(p.a1 - p.c*p.s/p.f) > 0,
});
