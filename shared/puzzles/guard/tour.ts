/**
 * The tour is a depth-first numbering of the bump graph, read as a forest in which a bump's parent is its next bump. A
 * bump's number is its rank. The walk from s passes t exactly when s's rank lies in the interval of t's subtree.
 *
 * Children come in lane order, starting with the one furthest from the parent. So all walks that enter a cell with one
 * heading form one interval too:
 *
 *     . A . . B . . C . .     Walks that bump A, B or C turn into the lower row and run to P.
 *     . > > > > c > > > P     Those that enter c have the ranks from rank[P] + 1 up to end[B].
 *
 * Most roots are exits. A cycle is cut by making one of its bumps a root as well. That bump is ranked a second time, as
 * a leaf below its real next bump, and a walk that reaches the root resumes from that second rank.
 */
import { type Bumps, NONE } from "./bumps.js";

/** The temporary rank of a bump that the search for a root has passed. */
const MARKED = -1;

export interface Tour {
  /** For each bump, its rank. Ranks count from 1, so 0 means that a bump is not ranked yet. */
  rank: Int32Array;
  /**
   * For each bump but the exits, one past the last rank in its subtree. For a cycle's root, one past its second rank.
   */
  end: Int32Array;
  /** For each bump, 1 plus the root of the cycle that its walk ends in, or 0 if the walk leaves the map. */
  cycle: Int32Array;
}

export function buildTour({ next }: Bumps): Tour {
  const count = next.length;
  const tour: Tour = { rank: new Int32Array(count), end: new Int32Array(count), cycle: new Int32Array(count) };
  const { rank, end, cycle } = tour;
  // Until a bump is ranked, `end` holds its first child. That saves an array, which matters on the largest maps.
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
        // The search has come round a cycle to its root, which now takes its second rank.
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
