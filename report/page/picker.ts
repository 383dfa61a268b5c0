/** The controls that pick a cell and say what is on it. For a cell of the answer, they also say why it counts. */
import type { Point } from "../../shared/contract/drawing.js";
import { formatCount } from "../../shared/limits.js";
import { button, el } from "./dom.js";
import { pointOf, type Scene } from "./scene.js";

export interface Picker {
  element: HTMLElement;
  /** Picks a cell. Undefined, or a cell off the map, clears the pick. */
  pick(cell: Point | undefined): void;
  /** Picks the answer's nearest cell within `reach` cells of a place, or else the cell at the place. */
  pickNear(place: Point, reach: number): void;
  /** Picks the answer's next or previous cell in reading order. */
  step(direction: 1 | -1): void;
}

export function createPicker(scene: Scene, onPick: () => void): Picker {
  const { columns, rows, yAxis } = scene.map;
  const { filled: answerBins = [], bins: isAnswer } = scene.layers.find(({ role }) => role === "answer") ?? {};
  const readout = el("p", { class: "readout", role: "status" });
  const binOf = ([x, y]: Point): number => y * columns + x;
  const isOnMap = ([x, y]: Point): boolean => x >= 0 && x < columns && y >= 0 && y < rows;
  const flipIfYUp = (y: number): number => (yAxis === "up" ? rows - 1 - y : y);

  function pick(wanted: Point | undefined): void {
    const cell = wanted && isOnMap(wanted) ? wanted : undefined;
    scene.picked = cell && { cell, explanation: isAnswer?.[binOf(cell)] ? scene.explain?.(cell) : undefined };
    const prompt = scene.explain ? "Pick a ring to see why it counts." : "Pick a cell to see what is on it.";
    readout.replaceChildren(...(cell ? describe(cell) : [prompt]));
    onPick();
  }

  function describe(cell: Point): (Node | string)[] {
    const labels = scene.layers.filter((layer) => layer.bins[binOf(cell)]).map(({ label }) => label);
    const index = answerBins.indexOf(binOf(cell));
    const rank = index >= 0 ? ` (${formatCount(index + 1)} of ${formatCount(answerBins.length)})` : "";
    const heading = el("strong", {}, `x ${cell[0]}, y ${flipIfYUp(cell[1])}${rank}`);
    const explanation = scene.picked?.explanation;
    const lineKey =
      explanation?.repeatsFrom === undefined
        ? []
        : [el("span", { class: "quiet" }, " The way in is dashed, and the lap solid.")];
    return [heading, explanation?.text ?? `${labels.reverse().join("; ") || "Empty"}.`, ...lineKey];
  }

  function pickNear([x, y]: Point, reach: number): void {
    const distanceTo = (bin: number): number =>
      Math.hypot((bin % columns) + 0.5 - x, Math.floor(bin / columns) + 0.5 - y);
    const [nearest] = answerBins
      .filter((bin) => distanceTo(bin) <= reach)
      .sort((a, b) => distanceTo(a) - distanceTo(b));
    pick(nearest === undefined ? [Math.floor(x), Math.floor(y)] : pointOf(scene, nearest));
  }

  function step(direction: 1 | -1): void {
    const from = scene.picked ? binOf(scene.picked.cell) : -1;
    const bin =
      direction > 0
        ? (answerBins.find((other) => other > from) ?? answerBins.at(0))
        : (answerBins.findLast((other) => other < from) ?? answerBins.at(-1));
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
    pick([x.valueAsNumber, flipIfYUp(y.valueAsNumber)]);
  });
  const stepButtons =
    answerBins.length > 0 &&
    el(
      "div",
      { class: "row" },
      button("Previous", () => step(-1)),
      button("Next", () => step(1)),
      button("Clear", () => pick(undefined)),
    );
  return { element: el("div", { class: "picker" }, readout, stepButtons, form), pick, pickNear, step };
}
