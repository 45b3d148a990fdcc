// Throughput and delay.

import { $, element, reconcile, setText } from "./dom.js";
import { changes, fleet } from "./fleet.js";

changes.addEventListener("change", () => {
  const { figures } = fleet;
  if (!figures) return;
  for (const name of ["throughput", "held", "queued"]) {
    const digits = name === "throughput" || figures[name] >= 100 ? 0 : 1;
    setText($(name).querySelector("b"), figures[name]?.toFixed(digits) ?? "–");
    const values = figures.bars.map((bar) => bar[name] ?? 0);
    const most = Math.max(...values, 1);
    const fill = (bar, [, value]) => (bar.style.height = `${(100 * value) / most}%`);
    reconcile(
      $(name).lastElementChild,
      values.entries(),
      ([index]) => index,
      () => element("i"),
      fill,
    );
  }
  const { span } = figures;
  setText($("span"), `last ${span < 120 ? `${span} s` : `${Math.round(span / 60)} min`}`);
});
