/**
 * Numbers the bumps in depth-first order, from the exits backwards. "The walk from s passes t" then means that s's
 * number lies in t's interval. Children come in lane order, the run that starts furthest from the parent first, so
 * all walks that enter a cell with one heading form one interval too:
 *
 *     . A . . B . . C . .     Walks that bump A, B or C turn into the lower row and run to P.
 *     . > > > > c > > > P     Those that enter c have the numbers from rank[P] + 1 up to end[B].
 *
 * A cycle is cut by making one of its bumps a root. That bump is numbered a second time, as a leaf below its real
 * next bump, and a walk that reaches the root goes on from that number.
 */
import { type Bumps, NONE } from "./bumps.js";

const MARKED = -1;

export interface Tour {
  /** By bump: its number, from 1. */
  rank: Int32Array;
  /** By bump: one past the last number in its subtree. For a cycle's root, one past its second number. */
  end: Int32Array;
  /** By bump: the root of the cycle that its walk ends in, or 0 if the walk leaves. Stored as the root plus 1. */
  cycle: Int32Array;
}

export function buildTour({ next }: Bumps): Tour {
  const count = next.length;
  const tour: Tour = { rank: new Int32Array(count), end: new Int32Array(count), cycle: new Int32Array(count) };
  const { rank, end, cycle } = tour;
  // Until a bump is numbered, `end` holds its first child. That saves an array at the size limits.
  const firstChild = end.fill(NONE);
  const nextSibling = new Int32Array(count);
  for (let bump = count - 1; bump >= 0; bump--) {
    if (next[bump] === NONE) continue;
    nextSibling[bump] = firstChild[next[bump]];
    firstChild[next[bump]] = bump;
  }

  let nextRank = 1;
  const rankTree = (root: number): void => {
    const cycleLabel = next[root] === NONE ? 0 : root + 1;
    let parent = root;
    let child = firstChild[root];
    rank[root] = nextRank++;
    cycle[root] = cycleLabel;
    while (child !== NONE || parent !== root) {
      if (child === NONE) {
        end[parent] = nextRank;
        child = nextSibling[parent];
        parent = next[parent];
      } else if (child === root) {
        end[root] = ++nextRank;
        child = nextSibling[root];
      } else {
        rank[child] = nextRank++;
        cycle[child] = cycleLabel;
        parent = child;
        child = firstChild[child];
      }
    }
  };

  for (let bump = 0; bump < count; bump++) {
    if (rank[bump] !== 0) continue;
    // Walk on to an exit, or to the first bump that this same walk has marked, which is on a cycle.
    let root = bump;
    for (; next[root] !== NONE && rank[root] === 0; root = next[root]) rank[root] = MARKED;
    rankTree(root);
  }
  return tour;
}
