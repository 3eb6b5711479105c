// The report's 3D playback: an orthographic view on a 2D canvas, drawn from back to front.
// A pose is three rows of a homogeneous transform. See playback.py for the data.
"use strict";
(() => {
  const scene = JSON.parse(document.getElementById("scene").textContent);
  const [canvas, slider, button, clock] = ["view", "time", "play", "clock"].map((id) =>
    document.getElementById(id));
  const pen = canvas.getContext("2d");
  const frames = scene.frames, first = frames[0].time, last = frames.at(-1).time;
  const METRES_HIGH = 1.25, METRES_PER_NEWTON = 0.01, LONGEST_ARROW = 0.4;
  const FACES = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
  let yaw = 0.5, pitch = 0.3, scale = 1, now = first, playing = false;

  const place = (pose, point) => pose.map((r) => r[0] * point[0] + r[1] * point[1] + r[2] * point[2] + r[3]);

  // The view and the floor are centred on the room that the links take.
  const origins = frames.flatMap((frame) => frame.links.map((pose) => place(pose, [0, 0, 0])));
  const middle = (axis) => [Math.min, Math.max].reduce(
    (sum, pick) => sum + origins.reduce((found, point) => pick(found, point[axis]), origins[0][axis]) / 2, 0);
  const CENTRE = [middle(0), middle(1), 0.38];

  /** Return a point's pixel, and its depth towards the viewer. */
  function project(point) {
    const [x, y, z] = point.map((value, axis) => value - CENTRE[axis]);
    const right = x * Math.cos(yaw) + y * Math.sin(yaw), away = y * Math.cos(yaw) - x * Math.sin(yaw);
    const up = z * Math.cos(pitch) + away * Math.sin(pitch);
    const depth = z * Math.sin(pitch) - away * Math.cos(pitch);
    return [canvas.width / 2 + scale * right, canvas.height / 2 - scale * up, depth];
  }

  function trace(points) {
    pen.beginPath();
    points.map(project).forEach(([x, y]) => pen.lineTo(x, y));
  }

  function stroke(points, width, colour) {
    trace(points);
    Object.assign(pen, { lineWidth: width, strokeStyle: colour, lineCap: "round" });
    pen.stroke();
  }

  const depthOf = (points) => points.reduce((sum, point) => sum + project(point)[2], 0) / points.length;

  function capsule([link, start, end, radius], frame) {
    const ends = [start, [end[0] + 1e-4, end[1], end[2]]].map((point) => place(frame.links[link], point));
    const colour = link % 2 ? "#aeb6bf" : "#7f8a96";
    return { depth: depthOf(ends), draw: () => stroke(ends, 2 * radius * scale, colour) };
  }

  function faces(pose, colour) {
    const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((i) => place(pose, [4, 2, 1].map((bit) => (i & bit ? 1 : -1))));
    return FACES.map((face) => face.map((index) => corners[index])).map((points) => ({
      depth: depthOf(points),
      draw() {
        stroke([...points, points[0]], 1, "#6b5b45");
        pen.fillStyle = colour;
        pen.fill();
      },
    }));
  }

  function movingObject([x, y, z, turn]) {
    const [a, b, c] = scene.objectSize.map((edge) => edge / 2), cos = Math.cos(turn), sin = Math.sin(turn);
    return faces([[a * cos, -b * sin, 0, x], [a * sin, b * cos, 0, y], [0, 0, c, z]], "#5b9e6f55");
  }

  function arrow([point, force], colour) {
    const length = Math.min(METRES_PER_NEWTON, LONGEST_ARROW / (Math.hypot(...force) + 1e-9));
    const tail = point.map((value, axis) => value - length * force[axis]);
    const [[x, y], [fromX, fromY]] = [point, tail].map(project);
    const back = Math.atan2(fromY - y, fromX - x), head = 0.04 * scale;
    stroke([tail, point], 0.008 * scale, colour);
    pen.beginPath();
    pen.moveTo(x, y);
    for (const side of [-0.4, 0.4]) pen.lineTo(x + head * Math.cos(back + side), y + head * Math.sin(back + side));
    pen.fillStyle = colour;
    pen.fill();
  }

  function draw() {
    const frame = frames[Math.round(((now - first) / (last - first)) * (frames.length - 1))];
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    scale = canvas.height / METRES_HIGH;
    for (let line = -4; line <= 4; line++) {
      const [x, y] = CENTRE;
      stroke([[x + line / 5, y - 0.8, 0], [x + line / 5, y + 0.8, 0]], 1, "#dde1e6");
      stroke([[x - 0.8, y + line / 5, 0], [x + 0.8, y + line / 5, 0]], 1, "#dde1e6");
    }
    const parts = scene.capsules.map((shape) => capsule(shape, frame));
    parts.push(...scene.boxes.flatMap((pose) => faces(pose, "#c9a97455")));
    if (frame.object) parts.push(...movingObject(frame.object));
    parts.sort((a, b) => a.depth - b.depth).forEach((part) => part.draw());
    frame.true.forEach((contact) => arrow(contact, "#1f77b4"));
    frame.estimated.forEach((contact) => arrow(contact, "#ff7f0e"));
    clock.value = `${now.toFixed(2)} s, ${frame.mode}, ${frame.true.length ? "in contact" : "free"}`;
  }

  const [left, right] = scene.axis;
  const cursors = [...document.querySelectorAll(".plot")].map((plot) => {
    plot.addEventListener("click", (event) => {
      const box = plot.getBoundingClientRect();
      seek(first + (((event.clientX - box.left) / box.width - left) / (right - left)) * (last - first));
    });
    return plot.appendChild(Object.assign(document.createElement("div"), { className: "cursor" }));
  });

  function seek(time) {
    slider.value = now = Math.min(Math.max(time, first), last);
    const share = left + ((right - left) * (now - first)) / (last - first);
    cursors.forEach((cursor) => (cursor.style.left = `${100 * share}%`));
    draw();
  }

  function play(before) {
    requestAnimationFrame((stamp) => {
      if (!playing) return;
      seek(now >= last ? first : now + (stamp - (before ?? stamp)) / 1000);
      play(stamp);
    });
  }

  button.addEventListener("click", () => {
    playing = !playing;
    button.textContent = playing ? "Pause" : "Play";
    play();
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    yaw -= event.movementX / 150;
    pitch = Math.min(Math.max(pitch + event.movementY / 150, -0.2), 1.5);
    draw();
  });
  Object.assign(slider, { min: first, max: last });
  slider.addEventListener("input", () => seek(Number(slider.value)));
  addEventListener("resize", draw);
  const touching = frames.filter((frame) => frame.true.length);
  seek(touching.length ? touching[touching.length >> 1].time : first);
})();
