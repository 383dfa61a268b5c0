import { type BasePath, walkBasePath } from "./base-path.js";
import { type Bumps, buildBumps } from "./bumps.js";
import type { GuardMap } from "./guard-map.js";
import { pruned } from "./prune.js";
import { buildSights, type Sights } from "./sights.js";
import { buildSweep, type Sweep } from "./sweep.js";

export interface Model {
  map: GuardMap;
  /** Of the obstacles that a guard can meet, at least. */
  bumps: Bumps;
  path: BasePath;
  /** Built on first use, because planning needs only the path. */
  index: { sights: Sights; sweep: Sweep } | undefined;
}

export function buildModel(map: GuardMap): Model {
  const bumps = buildBumps(pruned(map));
  return { map, bumps, path: walkBasePath(map, bumps), index: undefined };
}

export function ensureIndex(model: Model): NonNullable<Model["index"]> {
  model.index ??= { sights: buildSights(model.bumps, model.path.firstBump), sweep: buildSweep(model.path) };
  return model.index;
}
