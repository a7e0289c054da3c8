// A small line chart on a canvas.
"use strict";
window.predprey = window.predprey || {};
predprey.chart = (canvas, xLabel, yLabel, series, shaded = []) => {
  const width = canvas.clientWidth, height = canvas.clientHeight, scale = window.devicePixelRatio || 1;
  canvas.width = width * scale;
  canvas.height = height * scale;
  const pen = canvas.getContext("2d"), box = { left: 54, right: width - 12, top: 10, bottom: height - 38 };
  pen.scale(scale, scale);
  pen.font = "12px sans-serif";

  function axis(key, from, to) {
    let low = Infinity, high = -Infinity;
    for (const line of series) {
      for (const value of line[key]) {
        if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
      }
    }
    if (key === "y" && low > 0 && low < high / 2) low = 0;
    if (!(high - low > 1e-9)) [low, high] = Number.isFinite(low) ? [low - 0.5, low + 0.5] : [0, 1];
    if (key === "y") [low, high] = [low && low - (high - low) / 30, high + (high - low) / 30];
    const decade = 10 ** Math.floor(Math.log10((high - low) / 5));
    const step = [1, 2, 5, 10, 20].map((rung) => rung * decade).find((size) => (high - low) / size <= Math.min(5.001, Math.max(3, Math.abs(to - from) / 45)));
    const ticks = Array.from({ length: 6 }, (_, n) => (Math.ceil(low / step) + n) * step).filter((tick) => tick <= high);
    return { ticks, place: (value) => from + ((value - low) / (high - low)) * (to - from) };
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
