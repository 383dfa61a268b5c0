import { type BasePath, walkBasePath } from "./base-path.js";
import { type Bumps, buildBumps } from "./bumps.js";
import type { GuardMap } from "./map.js";
import { buildSights, type Sights } from "./sights.js";

export interface Model {
  map: GuardMap;
  bumps: Bumps;
  path: BasePath;
  /** Built on first use, because planning needs only the path. */
  sights: Sights | undefined;
}

export function buildModel(map: GuardMap): Model {
  const bumps = buildBumps(map);
  return { map, bumps, path: walkBasePath(map, bumps), sights: undefined };
}

export function sightsOf(model: Model): Sights {
  model.sights ??= buildSights(model.bumps, model.path.firstBump);
  return model.sights;
}
