/** Picks a cell and says what is on it, and for a cell of the answer why. */
import type { Point } from "../../shared/contract/drawing.js";
import { formatCount } from "../../shared/limits.js";
import { button, el } from "./dom.js";
import { pointOf, type Scene } from "./scene.js";

export interface Picker {
  element: HTMLElement;
  pick(cell: Point | undefined): void;
  /** Picks the answer's nearest cell within `reach` cells of a place, or else the cell at the place. */
  pickNear(place: Point, reach: number): void;
  /** Picks the answer's next or previous cell in reading order. */
  step(by: 1 | -1): void;
}

export function createPicker(scene: Scene, onPick: () => void): Picker {
  const { columns, rows, yAxis } = scene.map;
  const { filled: cells = [], bins } = scene.layers.find(({ role }) => role === "answer") ?? {};
  const readout = el("p", { class: "readout", role: "status" });
  const binOf = ([x, y]: Point): number => y * columns + x;
  const labelled = (y: number): number => (yAxis === "up" ? rows - 1 - y : y);

  function pick(wanted: Point | undefined): void {
    const cell =
      wanted && wanted[0] >= 0 && wanted[0] < columns && wanted[1] >= 0 && wanted[1] < rows ? wanted : undefined;
    scene.picked = cell && { cell, why: bins?.[binOf(cell)] ? scene.explain?.(cell) : undefined };
    readout.replaceChildren(
      ...(cell
        ? describe(cell)
        : [scene.explain ? "Pick a ring to see why it counts." : "Pick a cell to see what is on it."]),
    );
    onPick();
  }

  function describe(cell: Point): (Node | string)[] {
    const labels = scene.layers.filter((layer) => layer.bins[binOf(cell)]).map(({ label }) => label);
    const index = cells.indexOf(binOf(cell));
    const rank = index >= 0 ? ` (${formatCount(index + 1)} of ${formatCount(cells.length)})` : "";
    const heading = el("strong", {}, `x ${cell[0]}, y ${labelled(cell[1])}${rank}`);
    const why = scene.picked?.why;
    const key =
      why?.repeatsFrom === undefined
        ? []
        : [el("span", { class: "quiet" }, " The way in is dashed, and the lap solid.")];
    return [heading, why?.text ?? `${labels.reverse().join("; ") || "Empty"}.`, ...key];
  }

  function pickNear([x, y]: Point, reach: number): void {
    const away = (bin: number): number => Math.hypot((bin % columns) + 0.5 - x, Math.floor(bin / columns) + 0.5 - y);
    const [nearest] = cells.filter((bin) => away(bin) <= reach).sort((a, b) => away(a) - away(b));
    pick(nearest === undefined ? [Math.floor(x), Math.floor(y)] : pointOf(scene, nearest));
  }

  function step(by: 1 | -1): void {
    const from = scene.picked ? binOf(scene.picked.cell) : -1;
    const bin =
      by > 0
        ? (cells.find((cell) => cell > from) ?? cells.at(0))
        : (cells.findLast((cell) => cell < from) ?? cells.at(-1));
    if (bin !== undefined) pick(pointOf(scene, bin));
  }

  const field = (name: string, count: number): HTMLInputElement =>
    el("input", {
      type: "number",
      min: "0",
      max: String(count - 1),
      required: "",
      placeholder: name,
      "aria-label": name,
    });
  const [x, y] = [field("x", columns), field("y", rows)];
  const form = el("form", { class: "row" }, x, y, el("button", {}, "Go"));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    pick([x.valueAsNumber, labelled(y.valueAsNumber)]);
  });
  const steps =
    cells.length > 0 &&
    el(
      "div",
      { class: "row" },
      button("Previous", () => step(-1)),
      button("Next", () => step(1)),
      button("Clear", () => pick(undefined)),
    );
  return { element: el("div", { class: "picker" }, readout, steps, form), pick, pickNear, step };
}
