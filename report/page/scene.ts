/** What the map shows, unpacked from the report's data. */

import { BUNDLE_GLOBAL } from "../../bundling/global-name.js";
import type { Explanation, Point } from "../../shared/contract/drawing.js";
import { BUILT_IN_PUZZLES } from "../../shared/kinds/built-in.js";
import type { Puzzle } from "../../shared/puzzles/definition.js";
import type { LayerData, MapData, Packed, ReportData } from "../data.js";
import { isMark } from "../marks.js";

/** A layer is crowded if it fills more than one bin in this many. */
const CROWDED_ONE_IN = 25;

export interface SceneLayer extends Omit<LayerData, "bins"> {
  bins: Uint8Array;
  /** The bins that are not empty, in reading order. */
  filled: number[];
  shown: boolean;
}

/** The map's data, and the state that its controls change and the painter reads. */
export interface Scene {
  map: MapData;
  layers: SceneLayer[];
  /** Says why a cell is in the answer, or is not. It is absent if the page lacks the rules or the model to do so. */
  explain?(cell: Point): Explanation;
  picked?: { cell: Point; explanation?: Explanation };
  /** The cell that the arrow keys have moved to. */
  cursor?: Point;
  /** How many steps of the walk have been played, while it plays or is paused. */
  playedSteps?: number;
}

/** Unpacks the map's layers, and the puzzle's model if the puzzle can explain its answer. */
export async function loadScene(map: MapData, { puzzle: name, options }: ReportData): Promise<Scene> {
  const layers = await Promise.all(map.layers.map((layer) => loadLayer(layer, map)));
  const userModule = (globalThis as Record<string, unknown>)[BUNDLE_GLOBAL] as { default: Puzzle } | undefined;
  const puzzle = userModule?.default ?? BUILT_IN_PUZZLES.find((entry) => entry.name === name);
  if (!puzzle?.explain || !map.model) return { map, layers };
  const bytes = await unpack(map.model);
  const model = puzzle.unpack ? puzzle.unpack(bytes) : puzzle.parse(bytes, { options, warn: () => {} });
  const explain = puzzle.explain.bind(puzzle, model);
  return { map, layers, explain: (cell) => explain(cell, options) };
}

async function loadLayer(layer: LayerData, { scale }: MapData): Promise<SceneLayer> {
  const bins = await unpack(layer.bins);
  const filled: number[] = [];
  for (let bin = 0; bin < bins.length; bin++) if (bins[bin]) filled.push(bin);
  // In an overview, a layer that is all over the picture would hide the answer, so it starts switched off.
  const isBackdrop = layer.role !== "answer" && !isMark(layer.role);
  const hidesAnswer = scale > 1 && isBackdrop && filled.length > bins.length / CROWDED_ONE_IN;
  return { ...layer, bins, filled, shown: !hidesAnswer };
}

async function unpack(packed: Packed): Promise<Uint8Array> {
  const gzipped = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  const stream = new Blob([gzipped]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Returns the walk that the play button plays: the one that explains the picked cell, or else the map's path. */
export function walkOf({ picked, map }: Scene): Pick<Explanation, "corners" | "repeatsFrom"> | undefined {
  return picked?.explanation ?? (map.walk && { corners: map.walk });
}

/** Returns a bin's column and row. */
export function pointOf({ map }: Scene, bin: number): Point {
  return [bin % map.columns, Math.floor(bin / map.columns)];
}
