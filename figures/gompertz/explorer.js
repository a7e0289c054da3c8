// Generated from the model's SymPy declaration.
predprey.explore({
  chapter: "gompertz",
  figure: "explorer",
  published: {"alpha": 0.4, "beta": 0.3, "gamma": 0.6, "eta": 0.5, "rho": 0.2, "sigma1": 0.5, "sigma2": 0.5, "sigma12": 0.1, "k": 1.0, "noise_scaling": "sqrt_k", "x0": 15, "y0": 10, "horizon": 60, "seed": 0, "dt": null},
  sliders: {"rho": ["the prey's self-regulation", 0, 1.5, 0.01], "sigma1": ["noise on the prey", 0.01, 1.5, 0.01], "sigma2": ["noise on the predator", 0.01, 1.5, 0.01], "amplitude": ["strength of the seasons", 0, 0.95, 0.05], "zeta": ["correlation of the two noises", -0.95, 0.95, 0.05], "alpha": ["effect of predators on prey", 0.01, 1, 0.01], "beta": ["effect of prey on predators", 0.01, 1, 0.01], "gamma": ["the prey's growth rate", 0, 2, 0.02], "eta": ["the predator's death rate", 0, 1, 0.01], "trend": ["quickening of the clock", 0, 1, 0.05], "x0": ["prey at the start", 0.5, 30, 0.5], "y0": ["predators at the start", 0.5, 30, 0.5], "horizon": ["length of the run", 10, 1000, 10]},
  main: ["rho", "sigma1", "sigma2", "amplitude"],
  presets: {"Fig. 5": {"y0": 10, "alpha": 0.4, "beta": 0.3, "gamma": 0.6, "eta": 0.5, "rho": 0.2, "sigma1": 0.5, "sigma2": 0.5, "sigma12": 0.1, "k": 1.0, "x0": 15, "horizon": 60, "seed": 0, "amplitude": 0, "zeta": 0.4, "trend": 0}, "Fig. 1": {"y0": 10, "alpha": 0.4, "beta": 0.3, "gamma": 1.5, "eta": 0.6, "rho": 0.8, "sigma1": 0.5, "sigma2": 0.5, "sigma12": 0.1, "k": 1.0, "x0": 15, "horizon": 30, "seed": 0, "amplitude": 0, "zeta": 0.4, "trend": 0}, "Fig. 2": {"y0": 10, "alpha": 0.4, "beta": 0.3, "gamma": 1.5, "eta": 0.6, "rho": 0.8, "sigma1": 0.5, "sigma2": 0.5, "sigma12": 0.1, "k": 1.0, "x0": 15, "horizon": 30, "seed": 0, "amplitude": 0.8, "zeta": 0.4, "trend": 0}, "Fig. 3": {"y0": 10, "alpha": 0.03, "beta": 0.02, "gamma": 0.06, "eta": 0.04, "rho": 0.0, "sigma1": 0.02, "sigma2": 0.02, "sigma12": 0.1, "k": 1.0, "x0": 15, "horizon": 1000, "seed": 0, "amplitude": 0, "zeta": 0.25, "trend": 0}, "Fig. 4": {"y0": 10, "alpha": 0.03, "beta": 0.02, "gamma": 0.06, "eta": 0.04, "rho": 0.0, "sigma1": 0.02, "sigma2": 0.02, "sigma12": 0.1, "k": 1.0, "x0": 15, "horizon": 50, "seed": 0, "amplitude": 0, "zeta": 0.25, "trend": 1}, "Fig. 6": {"y0": 10, "alpha": 0.4, "beta": 0.3, "gamma": 0.6, "eta": 0.5, "rho": 0.2, "sigma1": 0.5, "sigma2": 0.5, "sigma12": 0.1, "k": 1.0, "x0": 15, "horizon": 60, "seed": 0, "amplitude": 0.8, "zeta": 0.4, "trend": 0}, "Fig. 7": {"y0": 10, "alpha": 0.2, "beta": 0.3, "gamma": 1.2, "eta": 0.8, "rho": 0.4898979485566356, "sigma1": 0.5, "sigma2": 0.5, "sigma12": 0.1, "k": 1.0, "x0": 15, "horizon": 40, "seed": 0, "amplitude": 0, "zeta": 0.4, "trend": 0}, "Fig. 8": {"y0": 10, "alpha": 0.2, "beta": 0.3, "gamma": 1.2, "eta": 0.8, "rho": 0.4898979485566356, "sigma1": 0.5, "sigma2": 0.5, "sigma12": 0.1, "k": 1.0, "x0": 15, "horizon": 40, "seed": 0, "amplitude": 0.8, "zeta": 0.4, "trend": 0}},
  logarithmic: true,
  paths: 3,
  threshold: 0.01,
  maxStep: null,
  symbols: {"rho": "\u03f1", "sigma1": "\u03c3\u2081", "sigma2": "\u03c3\u2082", "amplitude": "amplitude", "zeta": "\u03b6", "alpha": "\u03b1", "beta": "\u03b2", "gamma": "\u03b3", "eta": "\u03b7", "trend": "trend", "x0": "x\u2080", "y0": "y\u2080", "horizon": "horizon"},
  splitAbove: 0.25,
  lawTitle: "Mean of x",
  lawLabel: "exact",
  readoutLabels: ["\u03f1\u00b2 \u2212 4\u03b1\u03b2"],
  coefficients: (p, t, regime) => [-p.rho, -p.alpha, p.gamma, (p.amplitude*Math.sin(t) + p.trend*t + 1), p.beta, -p.eta, Math.sqrt((p.amplitude*Math.sin(t) + p.trend*t + 1))*p.sigma1, Math.sqrt((p.amplitude*Math.sin(t) + p.trend*t + 1))*p.sigma2*p.zeta, Math.sqrt((p.amplitude*Math.sin(t) + p.trend*t + 1))*p.sigma2*Math.sqrt(1 - ((p.zeta)*(p.zeta)))],
  generator: (p) => [[0]],
  derived: (p) => ({k: {terms: [[1, "1"], [p.trend, "t"], [p.amplitude, "sin(t)"]]}, sigma12: p.sigma1*p.sigma2*p.zeta}),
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
    const x = 0;
    const y = 0;
    const smaller = 0;
    const w0 = c3*h;
    out[0] = c6*dw0 + w0*(c0*u + c1*v + c2);
    out[1] = c7*dw0 + c8*dw1 + w0*(c4*u + c5);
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
    const x = 0;
    const y = 0;
    const smaller = 0;
    const w0 = c3*h;
    out[0] = c6*dw0 + w0*(c0*u + c1*v + c2);
    out[1] = c7*dw0 + c8*dw1 + w0*(c4*u + c5);
    out[2] = Math.abs(c1*((c3)*(c3))*c4) + ((Math.max(((u + 1.0e+300) > 0 ? Math.abs(c0*c3) : 0), ((v + 1.0e+300) > 0 ? Math.abs(0) : 0)))*(Math.max(((u + 1.0e+300) > 0 ? Math.abs(c0*c3) : 0), ((v + 1.0e+300) > 0 ? Math.abs(0) : 0))));
  },
  readouts: (p, t = 0, regime = 0) => [-4*p.alpha*p.beta + ((p.rho)*(p.rho))],
  observable: (p, t, x, y, regime = 0) => x,
  odeStart: (p, t = 0, regime = 0) => [Math.log(p.x0), Math.log(p.y0), 0, 0, 0],
  odeSlope: (p, t, z, regime = 0) => [(p.amplitude*Math.sin(t) + p.trend*t + 1)*(-p.alpha*z[1] + p.gamma - p.rho*z[0]), (p.amplitude*Math.sin(t) + p.trend*t + 1)*(p.beta*z[0] - p.eta), -2*(p.amplitude*Math.sin(t) + p.trend*t + 1)*p.alpha*z[3] - 2*(p.amplitude*Math.sin(t) + p.trend*t + 1)*p.rho*z[2] + (p.amplitude*Math.sin(t) + p.trend*t + 1)*((p.sigma1)*(p.sigma1)), -(p.amplitude*Math.sin(t) + p.trend*t + 1)*p.alpha*z[4] + (p.amplitude*Math.sin(t) + p.trend*t + 1)*p.beta*z[2] - (p.amplitude*Math.sin(t) + p.trend*t + 1)*p.rho*z[3] + (p.amplitude*Math.sin(t) + p.trend*t + 1)*p.sigma1*p.sigma2*p.zeta, 2*(p.amplitude*Math.sin(t) + p.trend*t + 1)*p.beta*z[3] + (p.amplitude*Math.sin(t) + p.trend*t + 1)*((p.sigma2)*(p.sigma2))*((p.zeta)*(p.zeta)) + (p.amplitude*Math.sin(t) + p.trend*t + 1)*((p.sigma2)*(p.sigma2))*(1 - ((p.zeta)*(p.zeta)))],
  curve: (p, t, z, regime = 0) => Math.exp(z[0] + (1/2)*z[2]),
});
