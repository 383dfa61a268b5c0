/** What the command hands to the report's page, as JSON. */
import type { Layer, Point } from "../shared/contract/drawing.js";
import type { Options } from "../shared/contract/program.js";
import type { Result, Stats } from "../shared/contract/result.js";
import type { Attempt } from "../shared/jobs/checkpoints.js";
import type { Bins } from "./raster.js";

/** Bytes, gzipped and then in base64. */
export type Packed = string;

export interface LayerData {
  label: string;
  role: Layer["role"] | "path";
  symbol: string;
  /** One byte per bin, 0 for none. At scale 1 it is the cell's symbol, and in an overview how full the bin is. */
  bins: Packed;
}

export interface MapData extends Bins {
  width: number;
  height: number;
  yAxis: "down" | "up";
  layers: LayerData[];
  /** The corners of the path, if it is short enough to play. */
  walk?: Point[];
  /** What the puzzle's `explain` needs: the packed model, or the input of a puzzle that has no `pack`. */
  model?: Packed;
  notes: string[];
}

export interface JobData {
  jobId: string;
  stats: Stats;
  simulated: boolean;
  startedAt: number;
  attempts: Attempt[];
  /** Attempts left out to keep the page small. */
  omitted?: number;
}

export interface ReportData {
  title: string;
  status: Result["status"];
  puzzle: string;
  options: Options;
  answer: [label: string, value: string][];
  error?: string;
  warnings: string[];
  map?: MapData;
  job?: JobData;
}
