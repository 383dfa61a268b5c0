/** Each mistake as its programmer would write it, apart from the product's programs. */

const ahead = ([x, y, d]) => [x + [0, 1, 0, -1][d], y + [-1, 0, 1, 0][d], d];
const turned = ([x, y, d], quarters = 1) => [x, y, (d + quarters) % 4];
const cellOf = ([x, y]) => `${x},${y}`;

function read(text) {
  const rows = text.trim().split("\n");
  const y = rows.findIndex((row) => /[\^>v<]/.test(row));
  const x = rows[y].search(/[\^>v<]/);
  return { rows, start: [x, y, "^>v<".indexOf(rows[y][x])], at: ([x, y]) => rows[y]?.[x] };
}

/** Gives the steps of a walk that leaves, each as the guard and the cell ahead, or undefined for a loop. */
function walk({ rows, at }, from, added, names) {
  const [width, height] = [rows[0].length, rows.length];
  const [seen, steps] = [new Set(), []];
  const indexed = ([x, y]) => [x < 0 ? x + width : x, y < 0 ? y + height : y];
  const seenAt = names.includes("wrap") || names.includes("negative-index") ? indexed : (place) => place;
  const isBlocked = (place) => at(seenAt(place)) === "#" || (at(seenAt(place)) && cellOf(seenAt(place)) === added);
  for (let guard = from, turns = 0; ; ) {
    if (isBlocked(ahead(guard))) {
      const key = names.includes("no-heading") ? cellOf(seenAt(ahead(guard))) : guard.join();
      if (seen.has(key)) return undefined;
      seen.add(key);
      guard = turned(guard, names.includes("no-u-turn") && turns > 0 ? 2 : 1);
      turns++;
      if (!names.includes("turn-and-step")) continue;
    }
    const next = ahead(guard);
    if (!at(names.includes("negative-index") ? indexed(next) : next)) return steps;
    steps.push([guard, cellOf(next)]);
    [guard, turns] = [next, 0];
  }
}

function byTries(map, names) {
  const inPart1 = names.filter((name) => name !== "no-heading" && name !== "negative-index");
  const steps = walk(map, map.start, "", inPart1);
  if (steps && !names.includes("mid-walk")) steps.push([map.start, cellOf(map.start)]);
  return steps
    ?.filter(([from, cell]) => !walk(map, names.includes("mid-walk") ? from : map.start, cell, names))
    .map(([, cell]) => cell);
}

function ray({ at }, from, throughObstacles) {
  const states = [];
  for (let guard = from; at(guard) && (throughObstacles || at(guard) !== "#"); guard = ahead(guard)) states.push(guard);
  return states;
}

function joins({ at }, from, path, afterTurns) {
  const own = new Set();
  for (let guard = from, looks = afterTurns; at(guard); ) {
    if (own.has(guard.join()) || (looks && path.has(guard.join()))) return true;
    own.add(guard.join());
    const isBlocked = at(ahead(guard)) === "#";
    [guard, looks] = isBlocked ? [turned(guard), afterTurns] : [ahead(guard), true];
  }
  return false;
}

/** The forms of each mistake that walks no try, in the order of the docs. */
export const FORMS = {
  "look-right": [
    { counts: (map, from, path) => ray(map, from).some((state) => path.has(state.join())) },
    { counts: (_map, from, path) => path.has(from.join()) },
    {
      counts: (map, from, path) =>
        ray(map, from, true).some((state) => map.at(ahead(state)) === "#" && path.has(state.join())),
      start: true,
    },
  ],
  "never-placed": [
    { counts: (map, from, path) => joins(map, from, path, true) },
    { counts: (map, from, path) => joins(map, from, path, true), start: true },
    { counts: (map, from, path) => joins(map, from, path, false), start: true },
    { counts: (map, from, path) => joins(map, from, path, true), once: true },
  ],
};

function withoutTries(map, { counts, once }) {
  const [path, visited, found] = [new Set(), new Set(), []];
  for (let guard = map.start; map.at(ahead(guard)); ) {
    path.add(guard.join());
    visited.add(cellOf(guard));
    const next = ahead(guard);
    const isBlocked = map.at(next) === "#";
    if (!isBlocked && !(once && visited.has(cellOf(next))) && counts(map, turned(guard), path))
      found.push(cellOf(next));
    guard = isBlocked ? turned(guard) : next;
  }
  return found;
}

/** The cells that a program with these mistakes counts, as "x,y". The guard must leave the untouched map. */
export function mistakenCells(text, names, formIndex = 0) {
  const map = read(text);
  const form = FORMS[names.find((name) => name in FORMS)]?.[formIndex];
  const found = (form ? withoutTries(map, form) : byTries(map, names))?.filter((cell) => {
    const [inColumn, inRow] = cell.split(",").map((number, axis) => Number(number) === map.start[axis]);
    if (names.includes("start-lines")) return !inColumn && !inRow;
    return !(inColumn && inRow) || names.includes("start-cell") || form?.start;
  });
  return !found || names.includes("repeats") ? found : [...new Set(found)];
}
