import { posix } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { layOut } from "../../bundling/packages/layout.js";

const NAMES = ["a", "b", "c", "@s/d"];
const nodeOf = (name) => ({ name, dependencies: new Map(), peers: [] });

/** As Node.js searches. */
function resolve(byPath, name, from) {
  const found = byPath.get(posix.join(from, "node_modules", name));
  return found ?? (from === "." ? undefined : resolve(byPath, name, posix.dirname(from)));
}

function layOutUnlessCircular(roots) {
  try {
    return layOut(roots);
  } catch (error) {
    expect(error.message).toContain("in a circle");
  }
}

test("in any graph of versions, each copy finds its own dependencies", () => {
  const index = fc.nat(11);
  const hasLaidOut = [];
  const property = fc.property(fc.array(fc.tuple(index, index)), fc.array(index, { minLength: 1 }), (edges, roots) => {
    const nodes = Array.from({ length: 12 }, (_, at) => nodeOf(NAMES[at % NAMES.length]));
    for (const [from, to] of edges) nodes[from].dependencies.set(nodes[to].name, nodes[to]);
    const layout = layOutUnlessCircular(roots.map((at) => ({ name: nodes[at].name, node: nodes[at] })));
    if (!layout) return;
    hasLaidOut.push(layout);
    const byPath = new Map(layout.copies.map(({ path, node }) => [path, node]));
    expect(byPath.size).toBe(layout.copies.length);
    for (const at of roots) expect(byPath.get(layout.roots.get(nodes[at]))).toBe(nodes[at]);
    for (const { path, node } of layout.copies) {
      for (const [name, dependency] of node.dependencies) expect(resolve(byPath, name, path)).toBe(dependency);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(hasLaidOut.length).toBeGreaterThan(490);
});

test("versions that need each other in a circle are refused", () => {
  const nodes = ["a", "b", "a", "b"].map(nodeOf);
  for (const [at, node] of nodes.entries()) node.dependencies.set(nodes[(at + 1) % 4].name, nodes[(at + 1) % 4]);
  expect(() => layOut([{ name: "a", node: nodes[0] }])).toThrow("its versions need each other in a circle");
});

/** A package with the given dependencies, of which `peers` are its peers too. */
function userOf(name, dependencies, peers = []) {
  const all = [...dependencies, ...peers].map((node) => [node.name, node]);
  return { name, dependencies: new Map(all), peers: peers.map((node) => node.name) };
}
const pathsOf = (node, ...roots) =>
  layOut(roots.map((root) => ({ name: root.name, node: root })))
    .copies.filter((copy) => copy.node === node)
    .map(({ path }) => path);

test("the top goes to a peer, and else to the version with the most users, whichever is met first", () => {
  const [old, shared] = [nodeOf("reg"), nodeOf("reg")];
  const users = (node, ...names) => names.map((name) => userOf(name, [node]));
  expect(pathsOf(shared, ...users(old, "a"), ...users(shared, "b", "c"))).toEqual(["node_modules/reg"]);
  const plugin = userOf("plugin", [], [shared]);
  expect(pathsOf(shared, old, ...users(old, "a", "b"), ...users(shared, "host"), plugin)).toEqual(["node_modules/reg"]);
});

test("a plugin stays with its host's version of a peer, and a peer that would be copied twice is refused", () => {
  const [first, second] = [nodeOf("reg"), nodeOf("reg")];
  const others = ["a", "b", "c"].map((name) => userOf(name, [], [first]));
  const plugin = userOf("plugin", [], [second]);
  expect(pathsOf(second, ...others, userOf("host", [second, plugin]))).toEqual(["node_modules/host/node_modules/reg"]);
  expect(() => pathsOf(second, ...others, userOf("host", [second]), plugin)).toThrow("cannot copy the package reg");
});
