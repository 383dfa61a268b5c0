/**
 * The first step in reading a list: its text becomes a tree of numbers within brackets. Quotes count as brackets. Each
 * node keeps the text before it, from which the next step learns how the numbers belong together.
 *
 *     map[{1 8}:1 {3 6}:1]   →   map[  {1 8}  ":" 1  " " {3 6}  ":" 1  ]
 */
import { type Span, Unreadable } from "./unreadable.js";

interface BaseNode extends Span {
  /** The text since the node before it, or since the bracket that holds it. */
  gap: string;
}

export interface NumberNode extends BaseNode {
  kind: "number";
  value: number;
}

export interface ComplexNode extends BaseNode {
  kind: "complex";
  parts: [real: number, imaginary: number];
}

/** Brackets that hold no number are no group, but part of a gap. */
export interface GroupNode extends BaseNode {
  kind: "group";
  /** The opening bracket or quote. */
  bracket: string;
  /** The name that is joined to the bracket, such as `map` or `Point`, if there is one. */
  typeName?: string;
  /** How many entries the group says that it has, as `Set(2) {` does. */
  statedSize?: number;
  children: Node[];
}

export type Node = NumberNode | ComplexNode | GroupNode;

const MAX_DEPTH = 20;
const MAX_ELLIPSIS_DOTS = 4;
const CLOSERS: Record<string, string> = { "(": ")", "[": "]", "{": "}", "'": "'", '"': '"' };

const DIGITS = /\d+(?:\.\d+)?/.source;
/** A minus sign after a digit is a separator, as in `3-6`. */
const SIGNED = `(?:(?<!\\d)-)?${DIGITS}`;
/** At each place, the first of these that matches is taken. A match without a named group is passed over. */
const TOKENS = [
  /(?<ellipsis>\.{3,}|⋮|\d+ more\b)/.source,
  // The numbers in "Part 1", in an address and in a Python enum, such as <Heading.UP: 0>, are parts of names.
  /(?:part|day|star) ?\d\d?\b|0x[\da-f]{4,}|<\w+\.\w+: [^>\n]{1,20}>/.source,
  // A logger puts a date, a time or a place in the source before each line. A smiley closes no bracket.
  /\d{4}[-/]\d\d[-/]\d\dT?|\d\d:\d\d:\d\d(?:[.,]\d+)?|\.(?:rs|go|py|[jt]s|java|kt|cpp):\d+(?::\d+)?|(?<= )[:;]-?\)/
    .source,
  `(?:(?<real>${SIGNED}) ?(?=[+-]))?(?<imaginary>(?:[+-] ?)?${DIGITS})(?:im|i|j)\\b`,
  `(?<number>${SIGNED})(?:[x_](?=\\d))?`,
  /(?:Set|Map|\w{0,12}Array)\((?<statedSize>\d+)\) ?[{[]/.source,
  /(?<word>\p{L}[\p{L}\d_@.]{0,60})?(?<opener>[([{])/u.source,
  /\p{L}[\p{L}\d_@]*/u.source,
  /(?<closer>[)\]}])|(?<quote>['"])/.source,
];
const TOKEN = new RegExp(TOKENS.join("|"), "giu");

/** A group whose end has not come yet. `gapStart` is where the gap before its next child begins. */
interface OpenGroup extends Omit<GroupNode, "kind" | "gap"> {
  gapStart: number;
}

/** Returns the nodes that lie outside all brackets. */
export function parseBrackets(text: string): Node[] {
  const outside: OpenGroup = { bracket: "", start: 0, end: 0, gapStart: 0, children: [] };
  const open = [outside];
  const innermost = (): OpenGroup => open[open.length - 1];

  function add(node: Node): void {
    const group = innermost();
    node.gap = text.slice(group.gapStart, node.start);
    group.children.push(node);
    group.gapStart = node.end;
  }

  function begin(span: Span, head: Pick<GroupNode, "bracket" | "typeName" | "statedSize">): void {
    if (open.length > MAX_DEPTH) throw new Unreadable(span, `inside more than ${MAX_DEPTH} other brackets`);
    open.push({ start: span.start, end: span.end, gapStart: span.end, children: [], ...head });
  }

  function finish(span: Span, closer: string): void {
    const { start, bracket, typeName, statedSize, children } = innermost();
    if (CLOSERS[bracket] !== closer) throw new Unreadable(span, "which closes no such bracket");
    open.pop();
    const [first] = children;
    // [3] and {3} are lists of one, but "3", np.int64(3) and Index{3} are only a number.
    const isCollection = bracket === "[" || (bracket === "{" && typeName === undefined);
    if (children.length === 1 && first.kind === "number" && !isCollection) add({ ...first, start, end: span.end });
    else if (first) add({ kind: "group", gap: "", start, end: span.end, bracket, typeName, statedSize, children });
  }

  // Dots leave nothing out if they follow a word, as in "Solving ...", if they end line after line, or if there is a
  // long row of them, which shows progress.
  const endsManyLines = (text.match(/[\d)\]]\.{3}$/gm)?.length ?? 0) > 1;
  function isOrnament(ellipsis: string, start: number): boolean {
    const before = text.slice(Math.max(0, start - 2), start);
    const trailsOff = /\p{L} ?$/u.test(before) || (endsManyLines && /\S$/.test(before));
    return ellipsis.startsWith(".") && (trailsOff || ellipsis.length > MAX_ELLIPSIS_DOTS);
  }

  for (const { 0: token, index: start, groups = {} } of text.matchAll(TOKEN)) {
    const { ellipsis, real, imaginary, number, statedSize, word, opener, closer, quote } = groups;
    const span = { start, end: start + (number ?? token).length };
    if (number) add({ kind: "number", gap: "", start, end: span.end, value: Number(number) });
    else if (imaginary) add({ kind: "complex", gap: "", ...span, parts: [numberOf(real), numberOf(imaginary)] });
    else if (opener) begin(span, { bracket: opener, typeName: word });
    else if (statedSize) begin(span, { bracket: token.slice(-1), statedSize: Number(statedSize) });
    else if (closer || (quote && quote === innermost().bracket)) finish(span, token);
    else if (quote && opensQuotation(text, start)) begin(span, { bracket: quote });
    else if (ellipsis && (innermost() !== outside || !isOrnament(ellipsis, start))) {
      throw new Unreadable(restOfLine(text, start), "so the list was cut off");
    }
  }
  if (innermost() !== outside) {
    throw new Unreadable(innermost(), "which is never closed, so the list was cut off");
  }
  return outside.children;
}

function numberOf(digits = "0"): number {
  return Number(digits.replace(" ", ""));
}

/** A quote opens nothing within a word, or if its line has no second one. */
function opensQuotation(text: string, at: number): boolean {
  const next = text.indexOf(text[at], at + 1);
  return !/\w/.test(text[at - 1] ?? "") && next >= 0 && !text.slice(at, next).includes("\n");
}

export function restOfLine(text: string, start: number): Span {
  const end = text.indexOf("\n", start);
  return { start, end: end < 0 ? text.length : end };
}
