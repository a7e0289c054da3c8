// The explorer's simulator: the scheme and the random numbers of the Python kernel, so one seed gives the same paths.
"use strict";
window.predprey = window.predprey || {};
(() => {
  const PATHS = 128, LEAST_STEPS = 600, MAX_EXTRA_PIECES = 120000, WORD = 2 ** 32, CHAIN_STREAM = 2 ** 31;

  // The product is rounded to 53 bits, but its exact low word pins the high one down.
  const highWord = (a, b, low) => Math.round((a * b - low) / WORD);

  const drawn = new Float64Array(2);

  function uniforms(seed, path, step, piece, stream) {
    let k0 = seed, k1 = 0, c0 = path, c1 = step, c2 = piece, c3 = stream;
    for (let round = 0; round < 7; round++) {
      const low0 = Math.imul(c0, 0xd2511f53) >>> 0, low1 = Math.imul(c2, 0xcd9e8d57) >>> 0;
      const high0 = highWord(c0, 0xd2511f53, low0);
      c0 = (highWord(c2, 0xcd9e8d57, low1) ^ c1 ^ k0) >>> 0;
      c2 = (high0 ^ c3 ^ k1) >>> 0;
      c1 = low1;
      c3 = low0;
      k0 = (k0 + 0x9e3779b9) >>> 0;
      k1 = (k1 + 0xbb67ae85) >>> 0;
    }
    drawn[0] = (c0 * 2 ** 20 + (c1 >>> 12) + 0.5) / 2 ** 52;
    drawn[1] = (c2 * 2 ** 20 + (c3 >>> 12) + 0.5) / 2 ** 52;
    return drawn;
  }

  function normals(seed, path, step, piece, out, at) {
    uniforms(seed, path, step, piece, 0);
    const radius = Math.sqrt(-2 * Math.log(drawn[0])), angle = 2 * Math.PI * drawn[1];
    out[at] = radius * Math.cos(angle);
    out[at + 1] = radius * Math.sin(angle);
  }

  let noiseSeed = null, noise = [];

  // Step by step, so that the noise of a long run serves a shorter one too
  function drawNoise(seed, steps) {
    if (seed === noiseSeed && noise.length >= 2 * PATHS * steps) return;
    noise = new Float64Array(2 * PATHS * steps);
    for (let n = 0; n < PATHS * steps; n++) normals(seed, n % PATHS, Math.floor(n / PATHS), 0, noise, 2 * n);
    noiseSeed = seed;
  }

  function nextRegime(rates, regime, choice) {
    let threshold = -rates[regime] * choice, next = regime;
    rates.forEach((rate, other) => {
      if (other !== regime && rate > 0 && threshold >= 0) [next, threshold] = [other, threshold - rate];
    });
    return next;
  }

  // The logarithms of each path, or null if the model is too fast to follow to the horizon in the time allowed.
  function attempt(model, values, seed, horizon) {
    const steps = Math.max(LEAST_STEPS, Math.ceil(horizon / (model.maxStep ?? Infinity)));
    drawNoise(seed, steps);
    const h = horizon / steps, root = Math.sqrt(h), limit = model.splitAbove, generator = model.generator(values);
    const times = Array.from({ length: steps + 1 }, (_, n) => n * h);
    const tables = generator.map((_, regime) => times.map((time) => Float64Array.from(model.coefficients(values, time, regime))));
    const first = new Float64Array(3), second = new Float64Array(2), bridge = new Float64Array(2);
    const between = new Float64Array(tables[0][0].length), run = { times, logPrey: [], logPredator: [], regime: [0] };
    const blend = (table, step, share) => {
      for (let n = 0; n < between.length; n++) between[n] = table[step][n] + (table[step + 1][n] - table[step][n]) * share;
      return between;
    };
    const stay = (regime, draw) => -Math.log(draw) / Math.abs(generator[regime][regime]);
    let spare = MAX_EXTRA_PIECES;
    for (let path = 0; path < PATHS; path++) {
      const us = new Float64Array(steps + 1), vs = new Float64Array(steps + 1);
      let u = (us[0] = Math.log(values.x0)), v = (vs[0] = Math.log(values.y0));
      let regime = 0, nextJump = stay(0, uniforms(seed, path, 0, 0, CHAIN_STREAM)[1]);
      for (let step = 0; step < steps; step++) {
        let rest0 = noise[2 * (step * PATHS + path)] * root, rest1 = noise[2 * (step * PATHS + path) + 1] * root;
        for (let left = h, piece = 1; left > 0; piece++) {
          const table = tables[regime], now = piece === 1 ? table[step] : blend(table, step, 1 - left / h);
          let size = left, dw0 = rest0, dw1 = rest1;
          model.changeAndPace(u, v, now, size, dw0, dw1, first);
          if (first[2] * size * size > limit * limit) size = limit / Math.sqrt(first[2]);
          const untilJump = Math.max(nextJump - (times[step + 1] - left), 0), jumps = untilJump < size;
          if (jumps) size = untilJump;
          if (size < left) {
            if (--spare < 0) return null;
            normals(seed, path, step, piece, bridge, 0);
            const spread = Math.sqrt(size * (1 - size / left));
            dw0 = rest0 * (size / left) + spread * bridge[0];
            dw1 = rest1 * (size / left) + spread * bridge[1];
            model.change(u, v, now, size, dw0, dw1, first);
          }
          left -= size;
          rest0 -= dw0;
          rest1 -= dw1;
          const later = left > 0 ? blend(table, step, 1 - left / h) : table[step + 1];
          model.change(u + first[0], v + first[1], later, size, dw0, dw1, second);
          u += (first[0] + second[0]) / 2;
          v += (first[1] + second[1]) / 2;
          if (jumps) {
            const [choice, wait] = uniforms(seed, path, step, piece, CHAIN_STREAM);
            regime = nextRegime(generator[regime], regime, choice);
            nextJump = times[step + 1] - left + stay(regime, wait);
          }
        }
        if (!(u < 700 && v < 700)) return null;
        us[step + 1] = u;
        vs[step + 1] = v;
        if (path === 0) run.regime.push(regime);
      }
      run.logPrey.push(us);
      run.logPredator.push(vs);
    }
    return run;
  }

  // A setting that is too fast or too wild gets a shorter stretch of time, so that no slider leaves the plots empty.
  function simulate(model, values, seed) {
    for (let horizon = values.horizon; horizon > 1e-12; horizon /= 3) {
      const run = attempt(model, values, seed, horizon);
      if (run) return Object.assign(run, { shortened: horizon < values.horizon });
    }
    throw new Error("The model has no finite rates at these values.");
  }

  function estimate(samples) {
    const mean = samples.reduce((sum, value) => sum + value) / samples.length;
    const squares = samples.reduce((sum, value) => sum + (value - mean) ** 2, 0);
    return { mean, error: Math.sqrt(squares / (samples.length - 1) / samples.length) };
  }

  const laterHalf = (path) => path.subarray(Math.floor(path.length / 2));

  // The first step at which each path is below the threshold, or Infinity
  function passages(paths, threshold) {
    const level = Math.log(threshold);
    return paths.map((path) => path.findIndex((u) => u < level)).map((step) => (step < 0 ? Infinity : step));
  }

  // What one species does, from the logarithms of its paths. The first three are over the later half of the run.
  function summarise(paths, threshold) {
    let count = 0, densities = 0, logs = 0, squares = 0;
    for (const path of paths.map(laterHalf)) {
      count += path.length;
      for (const u of path) {
        densities += Math.exp(u);
        logs += u;
        squares += u * u;
      }
    }
    return {
      mean: densities / count,
      typical: Math.exp(logs / count),
      spread: Math.sqrt(Math.max(0, squares / count - (logs / count) ** 2)),
      everBelow: passages(paths, threshold).filter(Number.isFinite).length / PATHS,
      endsBelow: paths.filter((path) => path.at(-1) < Math.log(threshold)).length / PATHS,
    };
  }

  function passageLaw(model, values, run) {
    const shares = (paths) => {
      const first = passages(paths, model.threshold);
      return run.times.map((_, step) => first.filter((met) => met <= step).length / PATHS);
    };
    return { x: run.times, exact: [], prey: shares(run.logPrey), predator: shares(run.logPredator) };
  }

  function meanLaw(model, values, run) {
    const law = { x: [], exact: [], simulated: [] }, h = run.times[1];
    const slope = (time, state, along, size) => model.odeSlope(values, time, state.map((z, i) => z + size * along[i]));
    function advance(time, state, size, depth) {
      const k1 = slope(time, state, state, 0), k2 = slope(time + size / 2, state, k1, size / 2);
      const k3 = slope(time + size / 2, state, k2, size / 2), k4 = slope(time + size, state, k3, size);
      const next = state.map((z, i) => z + (size / 6) * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]));
      // Runge-Kutta's step is halved while it is far from the midpoint rule's.
      const close = next.every((z, i) => Math.abs(z - state[i] - size * k2[i]) <= 1e-3 * (Math.abs(z) + Math.abs(state[i])) + 1e-9);
      if (close || depth > 9) return next;
      return advance(time + size / 2, advance(time, state, size / 2, depth + 1), size / 2, depth + 1);
    }
    let state = model.odeStart(values, 0);
    run.times.forEach((time, n) => {
      if (n % 5 === 0) {
        const observe = (us, path) => model.observable(values, time, Math.exp(us[n]), Math.exp(run.logPredator[path][n]));
        law.x.push(time);
        law.exact.push(model.curve(values, time, state));
        law.simulated.push(estimate(run.logPrey.map(observe)));
      }
      state = advance(time, state, h, 0);
    });
    return law;
  }

  function densityLaw(model, values, run) {
    const BINS = 30, late = run.logPrey.map(laterHalf);
    const low = Math.min(...late.map((us) => Math.min(...us))) - 0.05;
    const width = (Math.max(...late.map((us) => Math.max(...us))) + 0.05 - low) / BINS;
    const shares = late.map((us) => {
      const counts = new Float64Array(BINS);
      for (const u of us) counts[Math.floor((u - low) / width)] += 1 / (us.length * width);
      return counts;
    });
    const x = Array.from({ length: BINS }, (_, n) => low + (n + 0.5) * width);
    const law = { x, exact: [], simulated: x.map((_, n) => estimate(shares.map((counts) => counts[n]))) };
    if (model.densityExists(values, 0)) {
      // A grid that is fine near 0 and long to the left, where a gamma law's logarithm has its tail
      const grid = Array.from({ length: 4000 }, (_, n) => Math.sinh(-7 + n * 0.0025));
      const logs = grid.map((u) => model.logDensity(values, Math.exp(u))), top = Math.max(...logs);
      const mass = logs.reduce((sum, log, n) => sum + Math.exp(log - top) * Math.hypot(1, grid[n]) * 0.0025, 0);
      law.exact = x.map((u) => Math.exp(model.logDensity(values, Math.exp(u)) - top) / mass);
    }
    return law;
  }

  function law(model, values, run) {
    if (model.curve) return meanLaw(model, values, run);
    return model.logDensity ? densityLaw(model, values, run) : passageLaw(model, values, run);
  }

  Object.assign(predprey, { simulate, summarise, law });
})();
