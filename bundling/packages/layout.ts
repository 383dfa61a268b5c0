/**
 * Lays packages out so that Node.js finds each one's own dependencies, without the links that pnpm uses and a zip lacks.
 * As npm does, it puts one version of each package at the top, and any other within each package that needs it:
 *
 *     node_modules/a                   needs c 1
 *     node_modules/b                   needs c 2
 *     node_modules/b/node_modules/c    c 2
 *     node_modules/c                   c 1
 */
import { invalidRequest } from "../../shared/errors/errors.js";
import type { PackageNode } from "./graph.js";

/** Only packages that need other versions of each other in a circle go this deep, and they would never end. */
const MAX_DEPTH = 30;

interface Place {
  /** It is empty for the top, and otherwise ends in a slash. */
  path: string;
  depth: number;
  parent?: Place;
  /** What lies in this place's `node_modules`. */
  within: Map<string, PackageNode>;
}

export interface Layout {
  /** Each copy of a package, with its path from the top. */
  copies: (Named & { path: string })[];
  /** The path of each package that a bundle imports. */
  roots: Map<PackageNode, string>;
}

interface Named {
  name: string;
  node: PackageNode;
}

export function layOut(roots: readonly Named[]): Layout {
  const versionsForTop = chooseVersionsForTop(roots);
  const layout: Layout = { copies: [], roots: new Map() };
  const top: Place = { path: "", depth: 0, within: new Map() };
  const queue: { node: PackageNode; place: Place }[] = [];

  /** A package whose peer is not at the top stays with its user, where it finds that user's copy of the peer. */
  function belongsAtTop({ name, node }: Named): boolean {
    const isAtTop = (peer: string): boolean => versionsForTop.get(peer) === node.dependencies.get(peer);
    return versionsForTop.get(name) === node && node.peers.filter((peer) => node.dependencies.has(peer)).every(isAtTop);
  }

  function put({ name, node }: Named, parent: Place): string {
    if (parent.depth > MAX_DEPTH) throw cannotCopy(name, "its versions need each other in a circle");
    const path = `${parent.path}node_modules/${name}`;
    parent.within.set(name, node);
    layout.copies.push({ name, node, path });
    queue.push({ node, place: { path: `${path}/`, depth: parent.depth + 1, parent, within: new Map() } });
    return path;
  }

  for (const root of roots) {
    if (layout.roots.has(root.node)) continue;
    // A bundle finds a package by its path, so another version than the top's can lie in any folder.
    const aside: Place = { path: `packages-${layout.roots.size}/`, depth: 0, parent: top, within: new Map() };
    layout.roots.set(root.node, put(root, versionsForTop.get(root.name) === root.node ? top : aside));
  }
  // Each `put` adds to the queue, so this goes on until all that is needed has a place.
  for (const { node: user, place } of queue) {
    for (const [name, node] of user.dependencies) {
      const found = lookUp(name, place);
      if (found !== node) put({ name, node }, !found && belongsAtTop({ name, node }) ? top : place);
    }
  }
  checkPeersAreSingle(layout);
  return layout;
}

/** Only the version at the top is sure to have one copy. So that is the one that most take as a peer, or else most use. */
function chooseVersionsForTop(roots: readonly Named[]): Map<string, PackageNode> {
  const uses = roots.map((root) => ({ ...root, isPeer: false }));
  const reached = new Set(roots.map(({ node }) => node));
  for (const user of reached) {
    for (const [name, node] of user.dependencies) {
      uses.push({ name, node, isPeer: user.peers.includes(name) });
      reached.add(node);
    }
  }
  const votes = new Map<PackageNode, number>();
  for (const { node, isPeer } of uses) votes.set(node, (votes.get(node) ?? 0) + (isPeer ? uses.length : 1));
  const votesFor = (node: PackageNode | undefined): number => (node && votes.get(node)) ?? 0;
  const chosen = new Map<string, PackageNode>();
  for (const { name, node } of uses) if (votesFor(node) > votesFor(chosen.get(name))) chosen.set(name, node);
  return chosen;
}

/** With two copies, a plugin might register with one while its host looks in the other, and nothing would fail. */
function checkPeersAreSingle({ copies }: Layout): void {
  for (const { node: user } of copies) {
    for (const peer of user.peers) {
      const count = copies.filter(({ node }) => node === user.dependencies.get(peer)).length;
      if (count > 1) throw cannotCopy(peer, "several of its versions are each shared as a peer");
    }
  }
}

function cannotCopy(name: string, reason: string): Error {
  return invalidRequest(`cannot copy the package ${name}: ${reason}; use fewer versions of it, as by npm dedupe`);
}

function lookUp(name: string, place: Place | undefined): PackageNode | undefined {
  return place && (place.within.get(name) ?? lookUp(name, place.parent));
}
