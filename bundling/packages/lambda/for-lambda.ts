/** Decides which of the shipped packages the functions get, and says why if one cannot work on Lambda. */
import type { PackageNode, PackageSource } from "../graph.js";
import { type Candidate, Candidates, isBuildForLambda } from "./candidates.js";

/** The source throws for a package that cannot work on Lambda, unless it is optional. That is left out with a warning. */
export function packagesForLambda(warn: (message: string) => void): PackageSource {
  const candidates = new Candidates();
  const nodes = new Map<Candidate, PackageNode>();

  function admit(candidate: Candidate, isOptional: boolean): PackageNode | undefined {
    const fault = faultWithin(candidate, new Set());
    if (!fault) return nodes.get(candidate) ?? newNode(candidate);
    const setting = `"gridfan": { "bundle": ["${candidate.manifest.name}"] }`;
    const otherRemedy = `Only if it works without native code, name it in package.json, as ${setting}`;
    if (!isOptional) throw new Error(`cannot deploy the package ${fault}. ${otherRemedy}`);
    warn(`The functions do not get the optional package ${fault}.`);
    return undefined;
  }

  function newNode(candidate: Candidate): PackageNode {
    const { folder, files, needs, doubt } = candidate;
    if (doubt) warn(`The package ${titleOf(candidate)} ${doubt}.`);
    const peers = needs.filter(({ isPeer }) => isPeer).map(({ name }) => name);
    const node: PackageNode = { folder, files, dependencies: new Map(), peers };
    nodes.set(candidate, node);
    for (const need of needs.toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
      const dependency = admit(need.candidate, need.isOptional);
      if (dependency) node.dependencies.set(need.name, dependency);
    }
    return node;
  }
  return ({ folder, isOptional }) => admit(candidates.installed(folder), isOptional);
}

/** The first fault of a package or of one that it cannot do without, with the way that leads there. */
function faultWithin(candidate: Candidate, seen: Set<Candidate>): string | undefined {
  if (seen.has(candidate)) return undefined;
  seen.add(candidate);
  if (candidate.fault) return `${titleOf(candidate)}, which ${candidate.fault}`;
  for (const need of candidate.needs) {
    // A package that has only a build for each platform lists them all as optional, but it needs one.
    const isNeeded = !need.isOptional || isBuildForLambda(need.candidate);
    const fault = isNeeded ? faultWithin(need.candidate, seen) : undefined;
    if (fault) return `${titleOf(candidate)}, which needs ${fault}`;
  }
  return undefined;
}

function titleOf({ manifest: { name, version } }: Candidate): string {
  return version ? `${name}@${version}` : name;
}
