// Generated from the model's SymPy declaration.
predprey.explore({
  chapter: "holling_ii",
  figure: "explorer",
  published: {"a11": [1.0, 1.02], "a12": [1.0, 0.95], "a21": [3.0, 2.97], "a22": [1.0, 1.01], "b1": [0.8, 0.82], "b2": [0.7, 0.73], "mu1": 0.36055512754639896, "mu2": 0.3872983346207417, "sigma1": 0.31622776601683794, "sigma2": 0.31622776601683794, "generator": [[-0.1, 0.1], [0.2, -0.2]], "x0": 0.6, "y0": 0.5, "horizon": 30, "seed": 0, "dt": 0.01},
  sliders: {"hardship": ["how bad regime 2 is: the predator's lost gain", 0, 0.9, 0.05], "changes": ["how often regime 1 ends (regime 2: twice as often)", 0, 3, 0.01], "sigma2": ["the predator's noise from B\u2082", 0, 6, 0.05], "mu2": ["the predator's noise from B\u2081", 0, 6, 0.05], "sigma1": ["the prey's noise from B\u2081", 0, 1.5, 0.01], "mu1": ["the prey's noise from B\u2082", 0, 1.5, 0.01], "crowding1": ["the prey's crowding, a\u2081\u2081", 0.5, 1.5, 0.01], "attack": ["the predator's attack, a\u2081\u2082", 0.5, 1.5, 0.01], "gain": ["the predator's gain from feeding, a\u2082\u2081", 1.5, 4, 0.01], "crowding2": ["the predator's crowding, a\u2082\u2082", 0.5, 1.5, 0.01], "pace1": ["the prey's pace, b\u2081", 0.5, 1.5, 0.01], "pace2": ["the predator's pace, b\u2082", 0.5, 1.5, 0.01], "x0": ["prey at time 0", 0.05, 2, 0.05], "y0": ["predators at time 0", 0.05, 2, 0.05], "horizon": ["the last time", 10, 200, 10]},
  main: ["hardship", "changes", "sigma2", "mu2"],
  presets: {"The paper's regimes, weak noise": {"y0": 0.5, "mu1": 0.36055512754639896, "mu2": 0.3872983346207417, "sigma1": 0.31622776601683794, "sigma2": 0.31622776601683794, "x0": 0.6, "horizon": 30, "seed": 0, "dt": 0.01, "hardship": 0, "changes": 0.1, "crowding1": 1.0, "attack": 1.0, "gain": 3.0, "crowding2": 1.0, "pace1": 0.8, "pace2": 0.7}, "The paper's regimes, no noise": {"y0": 0.5, "mu1": 0.0, "mu2": 0.0, "sigma1": 0.0, "sigma2": 0.0, "x0": 0.6, "horizon": 30, "seed": 0, "dt": 0.01, "hardship": 0, "changes": 0.1, "crowding1": 1.0, "attack": 1.0, "gain": 3.0, "crowding2": 1.0, "pace1": 0.8, "pace2": 0.7}, "The paper's regimes, strong noise": {"y0": 0.5, "mu1": 0.4472135954999579, "mu2": 5.477225575051661, "sigma1": 0.31622776601683794, "sigma2": 5.477225575051661, "x0": 0.6, "horizon": 30, "seed": 0, "dt": 0.01, "hardship": 0, "changes": 0.1, "crowding1": 1.0, "attack": 1.0, "gain": 3.0, "crowding2": 1.0, "pace1": 0.8, "pace2": 0.7}, "Fig. 2: regime 1 held": {"y0": 0.5, "mu1": 0.36055512754639896, "mu2": 0.3872983346207417, "sigma1": 0.31622776601683794, "sigma2": 0.31622776601683794, "x0": 0.6, "horizon": 30, "seed": 0, "dt": 0.01, "hardship": 0, "changes": 0, "crowding1": 1.0, "attack": 1.0, "gain": 3.0, "crowding2": 1.0, "pace1": 0.8, "pace2": 0.7}, "Fig. 3: regime 1 held": {"y0": 0.5, "mu1": 0.4472135954999579, "mu2": 5.477225575051661, "sigma1": 0.31622776601683794, "sigma2": 5.477225575051661, "x0": 0.6, "horizon": 30, "seed": 0, "dt": 0.01, "hardship": 0, "changes": 0, "crowding1": 1.0, "attack": 1.0, "gain": 3.0, "crowding2": 1.0, "pace1": 0.8, "pace2": 0.7}, "Good and bad, slow switching": {"y0": 0.5, "mu1": 0.36055512754639896, "mu2": 0.3872983346207417, "sigma1": 0.31622776601683794, "sigma2": 0.31622776601683794, "x0": 0.6, "horizon": 200, "seed": 0, "dt": 0.01, "hardship": 0.6, "changes": 0.02, "crowding1": 1.0, "attack": 1.0, "gain": 3.0, "crowding2": 1.0, "pace1": 0.8, "pace2": 0.7}, "Good and bad, fast switching": {"y0": 0.5, "mu1": 0.36055512754639896, "mu2": 0.3872983346207417, "sigma1": 0.31622776601683794, "sigma2": 0.31622776601683794, "x0": 0.6, "horizon": 200, "seed": 0, "dt": 0.01, "hardship": 0.6, "changes": 2, "crowding1": 1.0, "attack": 1.0, "gain": 3.0, "crowding2": 1.0, "pace1": 0.8, "pace2": 0.7}},
  logarithmic: false,
  paths: 6,
  threshold: 0.01,
  maxStep: null,
  symbols: {"hardship": "hardship", "changes": "changes", "sigma2": "\u03c3\u2082", "mu2": "\u03bc\u2082", "sigma1": "\u03c3\u2081", "mu1": "\u03bc\u2081", "crowding1": "crowding\u2081", "attack": "attack", "gain": "gain", "crowding2": "crowding\u2082", "pace1": "pace\u2081", "pace2": "pace\u2082", "x0": "x\u2080", "y0": "y\u2080", "horizon": "horizon"},
  splitAbove: 0.25,
  lawTitle: "Paths that have crashed",
  lawLabel: "",
  readoutLabels: ["\u03bb in regime 1", "\u03bb in regime 2"],
  coefficients: (p, t, regime) => [-[p.crowding1, p.crowding1 + 0.02][regime], -[p.attack, p.attack - 0.05][regime], [p.pace1, p.pace1 + 0.02][regime], -1/2*((p.mu1)*(p.mu1)), -1/2*((p.sigma1)*(p.sigma1)), [p.attack, p.attack - 0.05][regime], -[p.crowding2, p.crowding2 + 0.01][regime], [p.gain, (1 - p.hardship)*(p.gain - 0.03)][regime], (1/2)*[p.attack, p.attack - 0.05][regime]*p.mu1*p.sigma2, (1/2)*[p.attack, p.attack - 0.05][regime]*p.mu2*p.sigma1, [p.pace2, p.pace2 + 0.03][regime], -1/2*((p.mu2)*(p.mu2)), -1/2*((p.sigma2)*(p.sigma2)), (1/2)*[p.crowding2, p.crowding2 + 0.01][regime]*((p.mu2)*(p.mu2)), (1/2)*[p.crowding2, p.crowding2 + 0.01][regime]*((p.sigma2)*(p.sigma2)), -[p.gain, (1 - p.hardship)*(p.gain - 0.03)][regime], -1/2*p.mu1*p.sigma2, -1/2*p.mu2*p.sigma1, p.sigma1, p.mu1, p.mu2, p.sigma2],
  generator: (p) => [[-p.changes, p.changes], [2*p.changes, -2*p.changes]],
  derived: (p) => ({a11: [p.crowding1, p.crowding1 + 0.02], a12: [p.attack, p.attack - 0.05], a21: [p.gain, (1 - p.hardship)*(p.gain - 0.03)], a22: [p.crowding2, p.crowding2 + 0.01], b1: [p.pace1, p.pace1 + 0.02], b2: [p.pace2, p.pace2 + 0.03], generator: [[-p.changes, p.changes], [2*p.changes, -2*p.changes]]}),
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
    const c13 = c[13];
    const c14 = c[14];
    const c15 = c[15];
    const c16 = c[16];
    const c17 = c[17];
    const c18 = c[18];
    const c19 = c[19];
    const c20 = c[20];
    const c21 = c[21];
    const x = Math.exp(u);
    const y = Math.exp(v);
    const smaller = 0;
    const w0 = x + 1;
    const w1 = 1/w0;
    const w2 = w1*y;
    const w3 = c0*x + c1*w2 + 1;
    const w4 = ((w3)*(w3));
    const w5 = c7*w1;
    const w6 = c6*y + w5*x - 1;
    const w7 = w2*w6;
    const w8 = (1/((w0)*(w0)));
    const w9 = w3*x;
    const w10 = w9*(c0 + c5*w8*y);
    const w11 = w6*y;
    const w12 = ((w6)*(w6));
    const w13 = w9*(c15*w8*x + w5);
    out[0] = c18*dw0*w3 + c19*dw1*w3 + h*(c2*w3 + c3*w10 + c3*w4 + c4*w10 + c4*w4 + c8*w7 + c9*w7);
    out[1] = c20*dw0*w6 + c21*dw1*w6 + h*(c10*w6 + c11*w12 + c12*w12 + c13*w11 + c14*w11 + c16*w13 + c17*w13);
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
    const c13 = c[13];
    const c14 = c[14];
    const c15 = c[15];
    const c16 = c[16];
    const c17 = c[17];
    const c18 = c[18];
    const c19 = c[19];
    const c20 = c[20];
    const c21 = c[21];
    const x = Math.exp(u);
    const y = Math.exp(v);
    const smaller = 0;
    const w0 = x + 1;
    const w1 = 1/w0;
    const w2 = c1*y;
    const w3 = w1*w2;
    const w4 = c0*x + w3 + 1;
    const w5 = c2*w4;
    const w6 = ((w4)*(w4));
    const w7 = c6*y;
    const w8 = c7*w1;
    const w9 = w7 + w8*x - 1;
    const w10 = w9*y;
    const w11 = w1*w10;
    const w12 = (1/((w0)*(w0)));
    const w13 = w4*x;
    const w14 = w13*(c0 + c5*w12*y);
    const w15 = c10*w9;
    const w16 = ((w9)*(w9));
    const w17 = w12*x;
    const w18 = w13*(c15*w17 + w8);
    const w19 = c2*x;
    const w20 = c0 - w12*w2;
    const w21 = ((c18)*(c18));
    const w22 = (1/4)*w6;
    const w23 = ((c19)*(c19));
    const w24 = ((w20)*(w20))*((x)*(x));
    const w25 = ((c20)*(c20));
    const w26 = ((c6)*(c6))*((y)*(y));
    const w27 = ((c21)*(c21));
    const w28 = (1/4)*w16;
    out[0] = c18*dw0*w4 + c19*dw1*w4 + h*(c3*w14 + c3*w6 + c4*w14 + c4*w6 + c8*w11 + c9*w11 + w5);
    out[1] = c20*dw0*w9 + c21*dw1*w9 + h*(c11*w16 + c12*w16 + c13*w10 + c14*w10 + c16*w18 + c17*w18 + w15);
    out[2] = Math.abs(c10*w19*w3*(c7*w1 - c7*w17)) + ((Math.max(((u + 1.0e+300) > 0 ? w21*w22 + w21*w24 + w22*w23 + w23*w24 + Math.abs(w19*w20) + (1/2)*Math.max(w5, 0) : 0), ((v + 1.0e+300) > 0 ? w25*w26 + w25*w28 + w26*w27 + w27*w28 + Math.abs(c10*w7) + (1/2)*Math.max(w15, 0) : 0)))*(Math.max(((u + 1.0e+300) > 0 ? w21*w22 + w21*w24 + w22*w23 + w23*w24 + Math.abs(w19*w20) + (1/2)*Math.max(w5, 0) : 0), ((v + 1.0e+300) > 0 ? w25*w26 + w25*w28 + w26*w27 + w27*w28 + Math.abs(c10*w7) + (1/2)*Math.max(w15, 0) : 0))));
  },
  readouts: (p, t = 0, regime = 0) => [-1/2*((p.mu2)*(p.mu2))*((-1 + p.gain/(p.crowding1*(1 + 1/p.crowding1)))*(-1 + p.gain/(p.crowding1*(1 + 1/p.crowding1)))) + p.pace2*(-1 + p.gain/(p.crowding1*(1 + 1/p.crowding1))) - 1/2*((p.sigma2)*(p.sigma2))*((-1 + p.gain/(p.crowding1*(1 + 1/p.crowding1)))*(-1 + p.gain/(p.crowding1*(1 + 1/p.crowding1)))), -1/2*((p.mu2)*(p.mu2))*(((1 - p.hardship)*(p.gain - 0.03)/((1 + 1/(p.crowding1 + 0.02))*(p.crowding1 + 0.02)) - 1)*((1 - p.hardship)*(p.gain - 0.03)/((1 + 1/(p.crowding1 + 0.02))*(p.crowding1 + 0.02)) - 1)) - 1/2*((p.sigma2)*(p.sigma2))*(((1 - p.hardship)*(p.gain - 0.03)/((1 + 1/(p.crowding1 + 0.02))*(p.crowding1 + 0.02)) - 1)*((1 - p.hardship)*(p.gain - 0.03)/((1 + 1/(p.crowding1 + 0.02))*(p.crowding1 + 0.02)) - 1)) + (p.pace2 + 0.03)*((1 - p.hardship)*(p.gain - 0.03)/((1 + 1/(p.crowding1 + 0.02))*(p.crowding1 + 0.02)) - 1)],
});
