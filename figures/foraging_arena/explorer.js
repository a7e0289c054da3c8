// Generated from the model's SymPy declaration.
predprey.explore({
  chapter: "foraging_arena",
  figure: "explorer",
  published: {"a": 1.0, "b": 0.5, "beta": 1.0, "c": 0.4, "f": 0.2, "h": 0.9, "s": 0.8, "sigma1": 0.3, "sigma2": 0.2, "x0": 1, "y0": 0.5, "horizon": 20, "seed": 0, "dt": 0.02},
  sliders: {"a": ["prey's growth rate", 0.05, 2, 0.05], "b": ["prey's crowding", 0.05, 2, 0.05], "s": ["rate of entering the arena", 0.05, 2, 0.05], "beta": ["predators that eat half the entrants", 0.05, 2, 0.05], "h": ["predator's gain from feeding", 0.05, 2, 0.05], "c": ["predator's death rate", 0.05, 2, 0.05], "f": ["predator's crowding", 0.05, 2, 0.05], "sigma1": ["noise on the prey", 0, 2.2, 0.05], "sigma2": ["noise on the predator", 0, 2.2, 0.05], "x0": ["prey at the start", 0.1, 5, 0.1], "y0": ["predators at the start", 0.1, 5, 0.1], "horizon": ["length of the run", 10, 100, 5]},
  main: ["sigma1", "sigma2", "h"],
  presets: {"The lesson's values": {"y0": 0.5, "a": 1.0, "b": 0.5, "beta": 1.0, "c": 0.4, "f": 0.2, "h": 0.9, "s": 0.8, "sigma1": 0.3, "sigma2": 0.2, "x0": 1, "horizon": 50, "seed": 0, "dt": 0.02}, "A crowded start": {"y0": 2, "a": 1.0, "b": 0.5, "beta": 1.0, "c": 0.4, "f": 0.2, "h": 0.9, "s": 0.8, "sigma1": 0.3, "sigma2": 0.2, "x0": 4, "horizon": 20, "seed": 0, "dt": 0.02}, "Both die": {"y0": 0.5, "a": 1.0, "b": 0.5, "beta": 1.0, "c": 0.4, "f": 0.2, "h": 0.9, "s": 0.8, "sigma1": 1.6, "sigma2": 0.2, "x0": 1, "horizon": 50, "seed": 0, "dt": 0.02}, "The predator dies": {"y0": 0.5, "a": 1.0, "b": 0.5, "beta": 1.0, "c": 0.4, "f": 0.2, "h": 0.9, "s": 0.8, "sigma1": 0.3, "sigma2": 1.8, "x0": 1, "horizon": 50, "seed": 0, "dt": 0.02}},
  logarithmic: false,
  paths: 3,
  threshold: 0.01,
  maxStep: null,
  symbols: {"a": "a", "b": "b", "s": "s", "beta": "\u03b2", "h": "h", "c": "c", "f": "f", "sigma1": "\u03c3\u2081", "sigma2": "\u03c3\u2082", "x0": "x\u2080", "y0": "y\u2080", "horizon": "horizon"},
  splitAbove: 0.25,
  lawTitle: "Mean of W",
  lawLabel: "bound",
  readoutLabels: ["\u03bb"],
  coefficients: (p, t, regime) => [-p.b, p.beta, -p.s, p.a - 1/2*((p.sigma1)*(p.sigma1)), -p.f, p.h, -p.c - 1/2*((p.sigma2)*(p.sigma2)), p.sigma1, p.sigma2, p.a, -p.c],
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
    const c7 = c[7];
    const c8 = c[8];
    const c9 = c[9];
    const c10 = c[10];
    const x = Math.exp(u);
    const y = Math.exp(v);
    const smaller = 0;
    const w0 = 1/(c1 + y);
    out[0] = c7*dw0 + h*(c0*x + c2*w0*y + c3);
    out[1] = c8*dw1 + h*(c4*y + c5*w0*x + c6);
  },
  changeAndPace: (u, v, c, h, dw0, dw1, out) => {
    const c0 = c[0];
    const c1 = c[1];
    const c2 = c[2];
    const c3 = c[3];
    const c4 = c[4];
    const c5 = c[5];
    const c6 = c[6];
    const c7 = c[7];
    const c8 = c[8];
    const c9 = c[9];
    const c10 = c[10];
    const x = Math.exp(u);
    const y = Math.exp(v);
    const smaller = 0;
    const w0 = c0*x;
    const w1 = c1 + y;
    const w2 = 1/w1;
    const w3 = c2*w2*y + w0;
    const w4 = c5*x;
    const w5 = w2*w4;
    const w6 = c4*y + w5;
    const w7 = (1/((w1)*(w1)));
    out[0] = c7*dw0 + h*(c3 + w3);
    out[1] = c8*dw1 + h*(c6 + w6);
    out[2] = Math.abs(w5*y*(c2*w2 - c2*w7*y)) + ((Math.max(((u + 1.0e+300) > 0 ? (1/4)*((c7)*(c7)) + Math.abs(w0) + (1/2)*Math.max(c9 + w3, 0) : 0), ((v + 1.0e+300) > 0 ? (1/4)*((c8)*(c8)) + Math.abs(y*(c4 - w4*w7)) + (1/2)*Math.max(c10 + w6, 0) : 0)))*(Math.max(((u + 1.0e+300) > 0 ? (1/4)*((c7)*(c7)) + Math.abs(w0) + (1/2)*Math.max(c9 + w3, 0) : 0), ((v + 1.0e+300) > 0 ? (1/4)*((c8)*(c8)) + Math.abs(y*(c4 - w4*w7)) + (1/2)*Math.max(c10 + w6, 0) : 0))));
  },
  readouts: (p, t = 0, regime = 0) => [-p.c - 1/2*((p.sigma2)*(p.sigma2)) + p.h*Math.max(0, p.a - 1/2*((p.sigma1)*(p.sigma1)))/(p.b*p.beta)],
  observable: (p, t, x, y, regime = 0) => p.h*x + p.s*y,
  odeStart: (p, t = 0, regime = 0) => [p.h*p.x0 + p.s*p.y0],
  odeSlope: (p, t, z, regime = 0) => [p.c*(-z[0] + (1/4)*p.h*((p.a + p.c)*(p.a + p.c))/(p.b*p.c))],
  curve: (p, t, z, regime = 0) => z[0],
});
