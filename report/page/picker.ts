/** The controls that pick a cell and say what is on it. For a cell of the answer or a mark, they also say why. */
import type { Point } from "../../shared/contract/drawing.js";
import { formatCount } from "../../shared/wording/counts.js";
import { isMark } from "../marks.js";
import { button, el } from "./dom.js";
import { pointOf, type Scene, type SceneLayer } from "./scene.js";

const PROMPTS = {
  mark: "Pick a mark to see why yours is wrong there.",
  ring: "Pick a ring to see why it counts.",
  cell: "Pick a cell to see what is on it.",
};

export interface Picker {
  element: HTMLElement;
  /** What `step` goes to: the marks if there are any, or else the answer's rings. It is absent if there are neither. */
  stop?: "mark" | "ring";
  /** Picks a cell. Undefined, or a cell off the map, clears the pick. */
  pick(cell: Point | undefined): void;
  /** Picks the nearest mark or cell of the answer within `reach` cells of a place, or else the cell at the place. */
  pickNear(place: Point, reach: number): void;
  /** Picks the next or previous stop in reading order. */
  step(direction: 1 | -1): void;
}

export function createPicker(scene: Scene, onPick: () => void): Picker {
  const { columns, rows, yAxis } = scene.map;
  const { filled: answerBins = [], bins: isAnswer } = scene.layers.find(({ role }) => role === "answer") ?? {};
  const markBins = scene.layers.flatMap(({ role, filled }) => (isMark(role) ? filled : [])).sort((a, b) => a - b);
  const stopBins = markBins.length > 0 ? markBins : answerBins;
  const stop = markBins.length > 0 ? "mark" : answerBins.length > 0 ? "ring" : undefined;
  const readout = el("p", { class: "readout", role: "status" });
  const binOf = ([x, y]: Point): number => y * columns + x;
  const layersAt = (bin: number): SceneLayer[] => scene.layers.filter(({ bins }) => bins[bin]);
  const isOnMap = ([x, y]: Point): boolean => x >= 0 && x < columns && y >= 0 && y < rows;
  const flipIfYUp = (y: number): number => (yAxis === "up" ? rows - 1 - y : y);

  function pick(wanted: Point | undefined): void {
    const cell = wanted && isOnMap(wanted) ? wanted : undefined;
    scene.picked = cell && { cell, explanation: canExplain(binOf(cell)) ? scene.explain?.(cell) : undefined };
    const prompt = PROMPTS[(scene.explain && stop) ?? "cell"];
    readout.replaceChildren(...(cell ? describe(cell) : [prompt]));
    onPick();
  }

  /** A mark on a wall or an item is wrong for that reason alone, which the cell's labels give. */
  function canExplain(bin: number): boolean {
    const isTaken = layersAt(bin).some(({ role }) => role === "wall" || role === "item");
    return Boolean(isAnswer?.[bin]) || (markBins.includes(bin) && !isTaken);
  }

  function describe(cell: Point): (Node | string)[] {
    const layers = layersAt(binOf(cell)).reverse();
    const labels = layers.map(({ label }) => label);
    const index = stopBins.indexOf(binOf(cell));
    const rank = index >= 0 ? ` (${formatCount(index + 1)} of ${formatCount(stopBins.length)})` : "";
    const heading = el("strong", {}, `x ${cell[0]}, y ${flipIfYUp(cell[1])}${rank}`);
    const explanation = scene.picked?.explanation;
    const lineKey =
      explanation?.repeatsFrom === undefined
        ? []
        : [el("span", { class: "quiet" }, " The way in is dashed, and the lap solid.")];
    const marks = layers.filter(({ role }) => isMark(role)).map(({ label }) => `${label}. `);
    return [
      heading,
      ...(explanation ? [...marks, explanation.text, ...lineKey] : [`${labels.join("; ") || "Empty"}.`]),
    ];
  }

  function pickNear([x, y]: Point, reach: number): void {
    const distanceTo = (bin: number): number =>
      Math.hypot((bin % columns) + 0.5 - x, Math.floor(bin / columns) + 0.5 - y);
    const nearestOf = (bins: number[]): number | undefined =>
      bins.filter((bin) => distanceTo(bin) <= reach).sort((a, b) => distanceTo(a) - distanceTo(b))[0];
    const nearest = nearestOf(markBins) ?? nearestOf(answerBins);
    pick(nearest === undefined ? [Math.floor(x), Math.floor(y)] : pointOf(scene, nearest));
  }

  function step(direction: 1 | -1): void {
    const from = scene.picked ? binOf(scene.picked.cell) : -1;
    const bin =
      direction > 0
        ? (stopBins.find((other) => other > from) ?? stopBins.at(0))
        : (stopBins.findLast((other) => other < from) ?? stopBins.at(-1));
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
    stop &&
    el(
      "div",
      { class: "row" },
      button("Previous", () => step(-1)),
      button("Next", () => step(1)),
      button("Clear", () => pick(undefined)),
    );
  return { element: el("div", { class: "picker" }, readout, stepButtons, form), stop, pick, pickNear, step };
}
