// Generated from the model's SymPy declaration.
predprey.explore({
  chapter: "few_animals",
  figure: "explorer",
  published: {"K": 400.0, "x0": 0.25, "y0": 0.375, "horizon": 60, "seed": 0, "dt": 0.02},
  sliders: {"K": ["size of the habitat", 400, 6400, 100], "x0": ["prey at the start, over K", 0.15, 0.6, 0.005], "y0": ["predators at the start, over K", 0.15, 0.6, 0.005], "horizon": ["length of the run", 20, 100, 10]},
  main: ["K", "x0", "y0", "horizon"],
  presets: {"A hundred prey": {"y0": 0.375, "K": 400.0, "x0": 0.25, "horizon": 60, "seed": 0, "dt": 0.02}, "A large habitat, disturbed": {"y0": 0.375, "K": 6400, "x0": 0.5, "horizon": 60, "seed": 0, "dt": 0.02}},
  logarithmic: false,
  paths: 3,
  threshold: 0.01,
  maxStep: null,
  symbols: {"K": "K", "x0": "x\u2080", "y0": "y\u2080", "horizon": "horizon"},
  splitAbove: 0.25,
  lawTitle: "Where the prey spends its time",
  lawLabel: "linear noise",
  readoutLabels: ["\u221a(24/K)"],
  coefficients: (p, t, regime) => [1/p.K, -(1/2)/p.K, (1/2)/Math.sqrt(p.K), -(1/2)/Math.sqrt(p.K), 4/p.K, 0.500000000000000, 2/p.K, Math.pow(p.K, -1/2), -1/Math.sqrt(p.K), -0.500000000000000, -2/Math.sqrt(p.K), -4/p.K, (1/2)/p.K],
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
    const smaller = 0;
    const w0 = u + 1.0e+300;
    const w1 = ((w0) > 0 ? x : 1.00000000000000e-100);
    const w2 = Math.sqrt(w1);
    const w3 = 1/w2;
    const w4 = v + 1.0e+300;
    const w5 = ((w4) > 0 ? y : 1.00000000000000e-100);
    const w6 = 2*w5;
    const w7 = w1 + w6 + 1;
    const w8 = Math.sqrt(w7);
    const w9 = 1/w7;
    const w10 = 1/w8;
    const w11 = w10*w3;
    const w12 = c3*w8;
    const w13 = w12*w2;
    const w14 = 2*w1;
    const w15 = c5 + w14;
    const w16 = w15/w5;
    const w17 = w1/((w7)*(w7));
    out[0] = ((w0) > 0 ? c7*dw0*w3*w8 + h*(c0*w5*w9 + c1*w7/w1 - w1 + w13*(c2*w11 + w12/Math.pow(w1, 3/2)) - w6 + 1) : 0);
    out[1] = ((w4) > 0 ? c10*dw0*w10*w2 + dw1*Math.sqrt(c0*w16 + c11*w1*w9) + h*(c1*w16 + c6*w17*w5 + c9 + w13*(c7*w2/Math.pow(w7, 3/2) + c8*w11) + w14 - 1/2*w5*(c1*w15/((w5)*(w5)) + c4*w17)) : 0);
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
    const smaller = 0;
    const w0 = u + 1.0e+300;
    const w1 = ((w0) > 0 ? x : 1.00000000000000e-100);
    const w2 = Math.sqrt(w1);
    const w3 = 1/w2;
    const w4 = v + 1.0e+300;
    const w5 = ((w4) > 0 ? y : 1.00000000000000e-100);
    const w6 = 2*w5;
    const w7 = w1 + w6;
    const w8 = w7 + 1;
    const w9 = Math.sqrt(w8);
    const w10 = c7*w9;
    const w11 = -w1;
    const w12 = 1/w8;
    const w13 = w8/w1;
    const w14 = 1/w9;
    const w15 = w14*w3;
    const w16 = Math.pow(w1, -3/2);
    const w17 = c3*w9;
    const w18 = w17*w2;
    const w19 = 2*w1;
    const w20 = c5 + w19;
    const w21 = w20/w5;
    const w22 = c0*w21;
    const w23 = c11*w1;
    const w24 = w12*w23;
    const w25 = w22 + w24;
    const w26 = ((w5)*(w5));
    const w27 = w20/w26;
    const w28 = (1/((w8)*(w8)));
    const w29 = w1*w28;
    const w30 = c9 + w19;
    const w31 = 4*w1;
    const w32 = ((c10)*(c10));
    out[0] = ((w0) > 0 ? dw0*w10*w3 + h*(c0*w12*w5 + c1*w13 + w11 + w18*(c2*w15 + w16*w17) - w6 + 1) : 0);
    out[1] = ((w4) > 0 ? c10*dw0*w14*w2 + dw1*Math.sqrt(w25) + h*(c1*w21 + c6*w29*w5 + w18*(c7*w2/Math.pow(w8, 3/2) + c8*w15) + w30 - 1/2*w5*(c1*w27 + c4*w29)) : 0);
    out[2] = ((Math.max(((w0) > 0 ? 4*((c7)*(c7))*w13 + ((w1)*(w1))*(((1/2)*c7*w14*w3 - 1/2*w10*w16)*((1/2)*c7*w14*w3 - 1/2*w10*w16)) + Math.abs(w11) + (1/2)*Math.max(1 - w7, 0) : 0), ((w4) > 0 ? w1*w26*w32/((w8)*(w8)*(w8)) + w12*w31*w32 + 4*w22 + 4*w24 + Math.abs(0) + (1/2)*Math.max(w30, 0) + w26*((-1/2*c0*w27 - w23*w28)*(-1/2*c0*w27 - w23*w28))/w25 : 0)))*(Math.max(((w0) > 0 ? 4*((c7)*(c7))*w13 + ((w1)*(w1))*(((1/2)*c7*w14*w3 - 1/2*w10*w16)*((1/2)*c7*w14*w3 - 1/2*w10*w16)) + Math.abs(w11) + (1/2)*Math.max(1 - w7, 0) : 0), ((w4) > 0 ? w1*w26*w32/((w8)*(w8)*(w8)) + w12*w31*w32 + 4*w22 + 4*w24 + Math.abs(0) + (1/2)*Math.max(w30, 0) + w26*((-1/2*c0*w27 - w23*w28)*(-1/2*c0*w27 - w23*w28))/w25 : 0)))) + ((w4) > 0 ? ((w0) > 0 ? Math.abs(-w31*w5) : 0) : 0);
  },
  readouts: (p, t = 0, regime = 0) => [2*Math.sqrt(6)/Math.sqrt(p.K)],
  logDensity: (p, x, t = 0, regime = 0) => -1/3*p.K*((x - 0.25)*(x - 0.25)) + Math.log(x),
  densityExists: (p, t = 0, regime = 0) => p.K > 0,
});
