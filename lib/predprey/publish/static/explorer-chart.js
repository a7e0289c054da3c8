// A small line chart on a canvas.
"use strict";
window.predprey = window.predprey || {};

// The least and greatest finite values of some lines, along "x" or "y"
predprey.extent = (series, key) => {
  let low = Infinity, high = -Infinity;
  for (const line of series) {
    for (const value of line[key]) {
      if (!Number.isFinite(value)) continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  }
  return low <= high ? [low, high] : [0, 1];
};

// `home` has the lines that set the axes, so that a change of spread shows as one. Where `series` does not fit, an axis
// widens in a few large steps, and a dotted box marks the room that there was. An axis of time just fits the run.
predprey.chart = (canvas, { xLabel, yLabel, series, shaded = [] }, home) => {
  const MARGIN = 0.1; // of the home range on each side, so that new noise seldom moves an axis
  const width = canvas.clientWidth, height = canvas.clientHeight, scale = window.devicePixelRatio || 1;
  canvas.width = width * scale;
  canvas.height = height * scale;
  const pen = canvas.getContext("2d"), box = { left: 54, right: width - 12, top: 10, bottom: height - 38 };
  pen.scale(scale, scale);
  pen.font = "12px sans-serif";

  function limits(key) {
    const [least, most] = predprey.extent(series, key);
    if (key === "x" && xLabel === "time t") return { low: least, high: most, room: [least, most] };
    const [from, to] = predprey.extent(home.series, key), span = to - from > 1e-9 ? to - from : 1;
    const floor = Math.min(least, from) >= 0 ? 0 : -Infinity;
    const room = [Math.max(floor, from - MARGIN * span), to + MARGIN * span];
    const widening = (excess) => (excess > 0 ? span * 2 ** Math.max(-1, Math.ceil(Math.log2(excess / span))) : 0);
    return { low: Math.max(floor, room[0] - widening(room[0] - least)), high: room[1] + widening(most - room[1]), room };
  }

  function axis(key, from, to) {
    const { low, high, room } = limits(key);
    canvas.dataset[key] = JSON.stringify([low, high]);
    const decade = 10 ** Math.floor(Math.log10((high - low) / 5));
    const step = [1, 2, 5, 10, 20].map((rung) => rung * decade).find((size) => (high - low) / size <= Math.min(5.001, Math.max(3, Math.abs(to - from) / 45)));
    const ticks = Array.from({ length: 6 }, (_, n) => (Math.ceil(low / step) + n) * step).filter((tick) => tick <= high);
    return { ticks, room, widened: low < room[0] || high > room[1], place: (value) => from + ((value - low) / (high - low)) * (to - from) };
  }

  const across = axis("x", box.left, box.right), up = axis("y", box.bottom, box.top);
  const text = (tick) => (Math.abs(tick) >= 1e5 ? tick.toExponential(0) : String(Number(tick.toPrecision(4))));
  pen.fillStyle = "#e4e4e4";
  for (const [from, to] of shaded) pen.fillRect(across.place(from), box.top, across.place(to) - across.place(from), box.bottom - box.top);
  for (const line of series) {
    pen.beginPath();
    line.x.forEach((x, n) => pen.lineTo(across.place(x), up.place(line.y[n])));
    pen.globalAlpha = line.fill ? 0.25 : (line.alpha ?? 1);
    pen.fillStyle = pen.strokeStyle = line.colour;
    pen.lineWidth = line.alpha < 1 ? 1 : 1.7;
    pen.setLineDash(line.dashed ? [6, 3] : []);
    if (line.fill) pen.fill();
    else pen.stroke();
  }
  Object.assign(pen, { globalAlpha: 1, fillStyle: "#222", strokeStyle: "#222", lineWidth: 1, textAlign: "center" });
  if (across.widened || up.widened) {
    const [left, right] = across.room.map(across.place), [bottom, top] = up.room.map(up.place);
    pen.setLineDash([1, 3]);
    pen.strokeRect(left, top, right - left, bottom - top);
  }
  pen.setLineDash([]);
  pen.strokeRect(box.left, box.top, box.right - box.left, box.bottom - box.top);
  for (const tick of across.ticks) pen.fillText(text(tick), across.place(tick), box.bottom + 15);
  pen.fillText(xLabel, (box.left + box.right) / 2, height - 6);
  pen.textAlign = "right";
  for (const tick of up.ticks) pen.fillText(text(tick), box.left - 4, up.place(tick) + 4);
  pen.textAlign = "center";
  pen.rotate(-Math.PI / 2);
  pen.fillText(yLabel, -(box.top + box.bottom) / 2, 13);
};
