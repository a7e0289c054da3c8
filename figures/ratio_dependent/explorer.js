// Generated from the model's SymPy declaration.
predprey.explore({
  chapter: "ratio_dependent",
  figure: "explorer",
  published: {"a1": 1.0, "a2": 0.3, "b1": 0.5, "b2": 0.4, "c1": 0.6, "c2": 0.9, "e": 1.0, "rho1": 0.2, "rho2": 0.0, "sigma1": 0.3, "sigma2": 0.0, "x0": 1, "y0": 0.5, "horizon": 20, "seed": 0, "dt": 0.02},
  sliders: {"a1": ["prey's growth rate", 0.05, 2.5, 0.05], "b1": ["prey's crowding", 0.05, 2.5, 0.05], "c1": ["rate of capture", 0.05, 2.5, 0.05], "e": ["interference between predators", 0.05, 2.5, 0.05], "a2": ["predator's death rate", 0.05, 2.5, 0.05], "b2": ["predator's crowding", 0.05, 2.5, 0.05], "c2": ["predator's greatest gain", 0.05, 2.5, 0.05], "sigma1": ["noise in the prey's growth", 0, 2, 0.05], "rho1": ["noise in the predator's death rate", 0, 2, 0.05], "x0": ["prey at the start", 0.1, 4, 0.1], "y0": ["predators at the start", 0.1, 4, 0.1], "horizon": ["last time", 10, 100, 5]},
  main: ["sigma1", "rho1", "c1", "c2"],
  presets: {"The lesson's values": {"y0": 0.5, "a1": 1.0, "a2": 0.3, "b1": 0.5, "b2": 0.4, "c1": 0.6, "c2": 0.9, "e": 1.0, "rho1": 0.2, "rho2": 0.0, "sigma1": 0.3, "sigma2": 0.0, "x0": 1, "horizon": 60, "seed": 0, "dt": 0.02}, "Strong noise": {"y0": 0.5, "a1": 1.0, "a2": 0.3, "b1": 0.5, "b2": 0.4, "c1": 0.6, "c2": 0.9, "e": 1.0, "rho1": 0.2, "rho2": 0.0, "sigma1": 1.8, "sigma2": 0.0, "x0": 1, "horizon": 20, "seed": 0, "dt": 0.02}, "Collapse": {"y0": 0.5, "a1": 1.0, "a2": 0.3, "b1": 1.0, "b2": 0.1, "c1": 2.0, "c2": 0.6, "e": 1.0, "rho1": 0.0, "rho2": 0.0, "sigma1": 0.0, "sigma2": 0.0, "x0": 0.5, "horizon": 60, "seed": 0, "dt": 0.02}},
  logarithmic: false,
  paths: 3,
  threshold: 0.01,
  maxStep: null,
  symbols: {"a1": "a\u2081", "b1": "b\u2081", "c1": "c\u2081", "e": "e", "a2": "a\u2082", "b2": "b\u2082", "c2": "c\u2082", "sigma1": "\u03c3\u2081", "rho1": "\u03c1\u2081", "x0": "x\u2080", "y0": "y\u2080", "horizon": "horizon"},
  splitAbove: 0.25,
  lawTitle: "Mean of xy",
  lawLabel: "sharper bound",
  readoutLabels: ["a\u2081 \u2212 \u03c3\u2081\u00b2/2", "d\u2081"],
  coefficients: (p, t, regime) => [p.sigma2, p.sigma1, -p.b1, p.e, -p.c1, -1/2*p.sigma2, p.a1, p.rho2, p.rho1, -p.b2, p.c2, -1/2*p.rho2, -p.a2],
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
    const c11 = c[11];
    const c12 = c[12];
    const x = Math.exp(u);
    const y = Math.exp(v);
    const smaller = Math.exp(-Math.abs(u - v));
    const x_share = ((u >= v) ? ( 1.0 ) : ( smaller ));
    const y_share = ((u <= v) ? ( 1.0 ) : ( smaller ));
    const w0 = c0*x + c1;
    const w1 = 1/(c3*y_share + x_share);
    const w2 = c7*y + c8;
    out[0] = dw0*w0 + h*(c2*x + c4*w1*y_share + c5*w0*x + c6 - 1/2*((w0)*(w0)));
    out[1] = dw0*w2 + h*(c10*w1*x_share + c11*w2*y + c12 + c9*y - 1/2*((w2)*(w2)));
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
    const c11 = c[11];
    const c12 = c[12];
    const x = Math.exp(u);
    const y = Math.exp(v);
    const smaller = Math.exp(-Math.abs(u - v));
    const x_share = ((u >= v) ? ( 1.0 ) : ( smaller ));
    const y_share = ((u <= v) ? ( 1.0 ) : ( smaller ));
    const w0 = c0*x + c1;
    const w1 = ((w0)*(w0));
    const w2 = c2*x;
    const w3 = c3*y_share;
    const w4 = w3 + x_share;
    const w5 = 1/w4;
    const w6 = c4*w5*y_share + c6 + w2;
    const w7 = c7*y + c8;
    const w8 = ((w7)*(w7));
    const w9 = c10*w5*x_share + c12 + c9*y;
    const w10 = (1/((w4)*(w4)));
    const w11 = w10*x_share;
    const w12 = c10*w11;
    out[0] = dw0*w0 + h*(c5*w0*x - 1/2*w1 + w6);
    out[1] = dw0*w7 + h*(c11*w7*y - 1/2*w8 + w9);
    out[2] = Math.abs(x_share*y_share*(c10*w5 - w12)*(-c4*w10*w3 + c4*w5)) + ((Math.max(((u + 1.0e+300) > 0 ? ((c0)*(c0))*((x)*(x)) + (1/4)*w1 + Math.abs(-c4*w11*y_share + w2) + (1/2)*Math.max(w6, 0) : 0), ((v + 1.0e+300) > 0 ? ((c7)*(c7))*((y)*(y)) + (1/4)*w8 + Math.abs(c9*y - w12*w3) + (1/2)*Math.max(w9, 0) : 0)))*(Math.max(((u + 1.0e+300) > 0 ? ((c0)*(c0))*((x)*(x)) + (1/4)*w1 + Math.abs(-c4*w11*y_share + w2) + (1/2)*Math.max(w6, 0) : 0), ((v + 1.0e+300) > 0 ? ((c7)*(c7))*((y)*(y)) + (1/4)*w8 + Math.abs(c9*y - w12*w3) + (1/2)*Math.max(w9, 0) : 0))));
  },
  readouts: (p, t = 0, regime = 0) => [p.a1 - 1/2*((p.sigma1)*(p.sigma1)), p.a1 - p.a2 + p.c2 + p.rho1*p.sigma1],
  observable: (p, t, x, y, regime = 0) => x*y,
  odeStart: (p, t = 0, regime = 0) => [p.x0*p.y0],
  odeSlope: (p, t, z, regime = 0) => [z[0]*(p.a1 - p.a2 - 2*Math.sqrt(p.b1)*Math.sqrt(p.b2)*Math.sqrt(z[0]) + p.c2 + p.rho1*p.sigma1)],
  curve: (p, t, z, regime = 0) => z[0],
});
