// Shapes that the map's painters share. All but `trace` are in pixels.

export const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

/** Add a polyline in metres to the path: x and y in turn, from point `first` up to `end`. */
export function trace(ctx, view, points, first = 0, end = points.length / 2, joined = false) {
  for (let index = first; index < end; index++) {
    const [x, y] = [view.x(points[2 * index]), view.y(points[2 * index + 1])];
    if (joined || index > first) ctx.lineTo(x, y);
    else ctx.moveTo(x, y);
  }
}

export function stroke(ctx, colour, width, dash = []) {
  Object.assign(ctx, { strokeStyle: colour, lineWidth: width });
  ctx.setLineDash(dash);
  ctx.stroke();
}

export function fill(ctx, colour) {
  ctx.fillStyle = colour;
  ctx.fill();
}

export function disc(ctx, x, y, radius) {
  ctx.beginPath();
  ctx.arc(x, y, radius, 0, 2 * Math.PI);
}

export function arrowhead(ctx, x, y, angle, size) {
  const corner = (turn) => [x + size * Math.cos(angle + turn), y + size * Math.sin(angle + turn)];
  ctx.beginPath();
  ctx.moveTo(...corner(0));
  ctx.lineTo(...corner(2.4));
  ctx.lineTo(...corner(-2.4));
}

/** A disc with a point on one side. */
export function drop(ctx, x, y, angle, radius) {
  ctx.beginPath();
  ctx.arc(x, y, radius, angle + 1, angle - 1);
  ctx.lineTo(x + 1.85 * radius * Math.cos(angle), y + 1.85 * radius * Math.sin(angle));
  ctx.closePath();
}
