/** The second step in reading a list: numbers that belong together become tuples, and brackets around tuples a list. */
import { formatCount } from "../../shared/wording/counts.js";
import type { GroupNode, Node, NumberNode } from "./brackets.js";
import { EXPECTED_CELL, type Span, Unreadable } from "./unreadable.js";

/** Numbers that were printed together, such as a cell's two. */
export interface Tuple extends Span {
  kind: "tuple";
  numbers: number[];
  /** The innermost bracket or quote around it, if that holds nothing else. */
  bracket?: string;
  /** What stands between its first two numbers, without white space or names. A complex number has "j". */
  separator?: string;
  /** The lone numbers that were printed beside it. */
  asides?: number[];
  /** If its numbers are named, such as `x` and `y`, whether the row comes first. */
  isRowFirst?: boolean;
}

/** What a program printed for one cell: a tuple, or a tuple and that of a heading. */
export type Entry = Tuple[];

export interface List extends Span {
  kind: "list";
  bracket: string;
  entries: Entry[];
}

export type Value = Tuple | List;

/** What may stand between two numbers of one tuple. */
const SEPARATOR = /^(\s*[,;|/]\s*|\s*\.?\s+|[:=_x-])$/;
/** What stands between two fields of a record, such as `, "second": `. */
const NEXT_FIELD = /^[,;\s]+["':]?\w+["']?\s*(:|=>?)\s*$/;
/** What stands between a key and its value. */
const ARROW = /^\s*(:|=>?|->)\s*$/;
const FIELD_NAME = /\b([a-z]\w{0,30})["']?\s*(?::|=>?)?\s*$/i;
/** These take `nx` and `pos_x`, but not `dx`, which is part of a heading. */
const COLUMN_NAME = /^([^d]?|\w+_)[xcj]$|^(\w+_)?col(umn)?$/i;
const ROW_NAME = /^([^d]?|\w+_)[yri]$|^(\w+_)?(row|line)$/i;
/** A cell and its heading. A longer run of numbers may hold several cells. */
const MAX_UNDIVIDED_RUN = 3;

/** Reads the nodes of one line, or of one group. */
export function valuesOf(nodes: readonly Node[], joins: (gap: string) => boolean = isSeparator): Value[] {
  const values: Value[] = [];
  for (let at = 0; at < nodes.length; ) {
    const node = nodes[at];
    if (node.kind !== "number") {
      const { start, end } = node;
      values.push(
        node.kind === "group" ? valueOfGroup(node) : { kind: "tuple", start, end, numbers: node.parts, separator: "j" },
      );
      at++;
    } else if (isNamedCell(node, nodes[at + 1])) {
      values.push({ ...tupleOf(nodes.slice(at, at + 2) as NumberNode[]), isRowFirst: axisOf(node) === "row" });
      at += 2;
    } else {
      const run = [node];
      for (let next = nodes[++at]; next?.kind === "number"; next = nodes[++at]) {
        if (!joins(next.gap) || isNamedCell(next, nodes[at + 1])) break;
        run.push(next);
      }
      for (const tuple of tuplesOfRun(run)) values.push(tuple);
    }
  }
  return values;
}

/** Sets aside the lone numbers beside a single cell or list. They are its heading, its number or its length. */
export function withoutAsides(values: Value[]): Value[] {
  if (values.length === 1) return values;
  const others = values.filter((value) => !isLoneNumber(value));
  if (others.length !== 1) return values;
  const asides = values.filter(isLoneNumber).flatMap((value) => tuplesOf(value)[0].numbers);
  return others[0].kind === "tuple" ? [{ ...others[0], asides }] : others;
}

export function isLoneNumber(value: Value): boolean {
  return value.kind === "tuple" && value.numbers.length === 1;
}

export function tuplesOf(value: Value): Tuple[] {
  return value.kind === "tuple" ? [value] : value.entries.flat();
}

function valueOfGroup(group: GroupNode): Value {
  const { start, end, bracket, statedSize } = group;
  const nodes = withoutDictionaryValues(group);
  const isRecord = nodes.every(({ kind }) => kind === "number");
  // Each number of a set that states its size is an entry of its own.
  const joins = (gap: string): boolean =>
    statedSize === undefined && (isSeparator(gap) || (isRecord && NEXT_FIELD.test(gap)));
  const values = withoutAsides(valuesOf(nodes, joins));
  if (statedSize !== undefined && statedSize !== values.length) {
    const reason = `which should have ${formatCount(statedSize)} entries, but has ${formatCount(values.length)}`;
    throw new Unreadable(group, reason);
  }
  const [only] = values.length === 1 ? values : [];
  if (only?.kind === "list") return only;
  if (only && only.bracket === undefined) return { ...only, start, end, bracket };
  return { kind: "list", start, end, bracket, entries: values.map(tuplesOf) };
}

/** In a dictionary, the keys are the cells. */
function withoutDictionaryValues(group: GroupNode): Node[] {
  const isDictionary = group.bracket === "{" || /map|dict/i.test(group.typeName ?? "");
  const keys: Node[] = [];
  const numbers = new Set<number>();
  let arrow = "";
  for (const node of group.children) {
    const key = keys.at(-1);
    // Outside a dictionary, `3:6` is a cell.
    const isCell = !isDictionary && key?.kind === "number" && node.kind === "number" && isSeparator(node.gap);
    if (!key || !ARROW.test(node.gap) || isCell) {
      // The dropped value's arrow stays in the next gap, so that two keys are not joined.
      keys.push(arrow ? { ...node, gap: arrow + node.gap } : node);
      arrow = "";
      continue;
    }
    if (node.kind === "number") numbers.add(node.value);
    else if (key.kind === "number" || !isDictionary) {
      throw new Unreadable({ start: key.start, end: node.end }, "of which either side may be the cell");
    }
    arrow = node.gap;
  }
  if (isZeroAndOne(numbers)) throw new Unreadable(group, "whose values 0 and 1 may say which cells count");
  return keys;
}

export function isZeroAndOne(numbers: ReadonlySet<number>): boolean {
  return numbers.size === 2 && numbers.has(0) && numbers.has(1);
}

/** Divides numbers such as `3,6 6,7`. The first separator is the one within a cell, and any other lies between cells. */
function tuplesOfRun(run: NumberNode[]): Tuple[] {
  if (run.length <= MAX_UNDIVIDED_RUN) return [tupleOf(run)];
  const separatorOf = ({ gap }: NumberNode): string => gap.replace(/\s+/g, " ");
  const within = separatorOf(run[1]);
  const pieces = [[run[0]]];
  for (const node of run.slice(1)) {
    if (separatorOf(node) === within) pieces[pieces.length - 1].push(node);
    else pieces.push([node]);
  }
  const uneven = pieces.find(({ length }) => length !== pieces[0].length);
  if (uneven) throw new Unreadable(tupleOf(uneven), EXPECTED_CELL);
  return pieces.map(tupleOf);
}

function tupleOf(nodes: NumberNode[]): Tuple {
  const { end } = nodes[nodes.length - 1];
  const separator = nodes[1]?.gap.replace(/[\s\w]+/g, "");
  return { kind: "tuple", start: nodes[0].start, end, numbers: nodes.map(({ value }) => value), separator };
}

function isSeparator(gap: string): boolean {
  return SEPARATOR.test(gap);
}

function isNamedCell(first: NumberNode, second: Node | undefined): boolean {
  if (second?.kind !== "number") return false;
  const axis = axisOf(second);
  return axis !== undefined && axisOf(first) === (axis === "row" ? "column" : "row");
}

function axisOf({ gap }: NumberNode): "column" | "row" | undefined {
  // A name in camel case, such as `obstacleX`, is judged like `obstacle_x`.
  const name = FIELD_NAME.exec(gap)?.[1].replace(/(?<=[a-z])(?=[A-Z])/g, "_") ?? "";
  if (COLUMN_NAME.test(name)) return "column";
  return ROW_NAME.test(name) ? "row" : undefined;
}
