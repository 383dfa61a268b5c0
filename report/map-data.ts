/** Turns a drawing into the bitmaps that the report's page paints. */
import { gzipSync } from "node:zlib";
import type { Point } from "../shared/contract/drawing.js";
import { formatCount } from "../shared/wording/counts.js";
import type { LayerData, MapData, Packed } from "./data.js";
import type { MarkedDrawing } from "./marks.js";
import { binsOf, safeSymbol, visitCells, visitPath } from "./raster.js";

/** A map within these two limits is drawn cell by cell. A larger one gets an overview with this many dots a side. */
const MAX_EXACT_CELLS = 1_700_000;
const MAX_EXACT_SIDE = 4000;
const OVERVIEW_SIDE = 400;
/** These two limits help to keep a page under 10 MB. */
const MAX_WALK_CORNERS = 100_000;
const MAX_MODEL_CHARACTERS = 3_000_000;

/** `explainInput` gives what the page needs to explain a cell, for a program that can. */
export function mapData(drawing: MarkedDrawing, explainInput?: () => Uint8Array): MapData {
  const { width, height, path, yAxis = "down", note } = drawing;
  const side = Math.max(width, height);
  const exact = side <= MAX_EXACT_SIDE && width * height <= MAX_EXACT_CELLS;
  const bins = binsOf(drawing, exact ? 1 : Math.ceil(side / OVERVIEW_SIDE));
  const bitmapOf = (visit: (onBin: (bin: number, symbol: string) => void) => void): Packed => {
    const values = new Uint32Array(bins.columns * bins.rows);
    visit((bin, symbol) => {
      values[bin] = exact ? safeSymbol(symbol).charCodeAt(0) : values[bin] + 1;
    });
    return pack(exact ? new Uint8Array(values) : shades(values));
  };

  const layers: LayerData[] = drawing.layers.map((layer) => {
    const { label, role, symbol } = layer;
    return { label, role, symbol: safeSymbol(symbol), bins: bitmapOf((onBin) => visitCells(bins, layer, onBin)) };
  });
  const corners: Point[] | undefined = path && exact ? [...path.corners] : undefined;
  if (path) {
    const crossed = bitmapOf((onBin) => visitPath(bins, corners ?? path.corners, (bin) => onBin(bin, "+")));
    layers.unshift({ label: path.label, role: "path", symbol: "+", bins: crossed });
  }

  const model = exact && explainInput ? pack(explainInput()) : undefined;
  const block = `${formatCount(bins.scale)} × ${formatCount(bins.scale)}`;
  const overview = `This map is too large to draw cell by cell. Each dot stands for ${block} cells, and is stronger the more it holds.`;
  return {
    ...bins,
    width,
    height,
    yAxis,
    layers,
    walk: corners && corners.length <= MAX_WALK_CORNERS ? corners : undefined,
    model: model && model.length <= MAX_MODEL_CHARACTERS ? model : undefined,
    notes: [exact ? [] : [overview], note ?? []].flat(),
  };
}

/** Scales counts to 1..255 against the fullest bin, and keeps 0 for the empty ones. */
function shades(counts: Uint32Array): Uint8Array {
  const most = counts.reduce((a, b) => Math.max(a, b), 1);
  return Uint8Array.from(counts, (count) => Math.ceil((255 * count) / most));
}

function pack(bytes: Uint8Array): Packed {
  return gzipSync(bytes).toString("base64");
}
