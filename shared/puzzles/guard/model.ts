import { type BasePath, walkBasePath } from "./base-path.js";
import { type Bumps, buildBumps } from "./bumps.js";
import type { GuardMap } from "./guard-map.js";
import { pruned } from "./prune.js";
import { buildSights, type Sights } from "./sights.js";
import { buildSweep, type Sweep } from "./sweep.js";

/** A map with the structures that the kernel derives from it. */
export interface Model {
  map: GuardMap;
  /** The bump graph. It may leave out obstacles that no walk can meet, as prune.ts explains. */
  bumps: Bumps;
  path: BasePath;
  /** The tables that solving needs. `ensureIndex` builds them on first use, because planning needs only the path. */
  index: { sights: Sights; sweep: Sweep } | undefined;
}

export function buildModel(map: GuardMap): Model {
  const bumps = buildBumps(pruned(map));
  return { map, bumps, path: walkBasePath(map, bumps), index: undefined };
}

/** Returns the model's index, and builds it if this is the first call. */
export function ensureIndex(model: Model): NonNullable<Model["index"]> {
  model.index ??= { sights: buildSights(model.bumps, model.path.firstBump), sweep: buildSweep(model.path) };
  return model.index;
}
