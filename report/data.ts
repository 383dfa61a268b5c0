/** What the command hands to the report's page, as JSON. */

import type { Passage, Point } from "../shared/contract/drawing.js";
import type { ListSection } from "../shared/contract/list-section.js";
import type { Options } from "../shared/contract/program.js";
import type { Result, Stats } from "../shared/contract/result.js";
import type { Attempt } from "../shared/jobs/checkpoints.js";
import type { MarkedLayer } from "./marks.js";
import type { Bins } from "./raster.js";

/** Bytes, gzipped and then in base64. */
export type Packed = string;

/** One layer of the map, such as its obstacles or the cells of the answer. */
export interface LayerData {
  label: string;
  role: MarkedLayer["role"] | "path";
  symbol: string;
  /**
   * One byte for each bin, which is 0 if the bin is empty. At scale 1 it is the character code of the cell's symbol. In
   * an overview, where a bin covers many cells, it says how full the bin is.
   */
  bins: Packed;
}

/** The map to draw. `width` and `height` count cells, while `columns` and `rows` count bins. */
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

/** What the report shows of how a job ran. */
export interface JobData {
  jobId: string;
  stats: Stats;
  /** True if the job ran on the local runtime. */
  simulated: boolean;
  startedAt: number;
  attempts: Attempt[];
  /** The number of attempts that were left out to keep the page small. */
  omitted?: number;
}

export interface ReportData {
  title: string;
  status: Result["status"];
  puzzle: string;
  options: Options;
  answer: [label: string, value: string][];
  /** The number of the answer's entries that were left out to keep the page small. */
  omittedEntries?: number;
  error?: string;
  warnings: string[];
  /** What `gridfan explain` has found. */
  finding?: Passage[];
  map?: MapData;
  job?: JobData;
  list?: ListSection;
}
