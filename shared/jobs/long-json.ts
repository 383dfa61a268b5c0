/**
 * Writes and reads a JSON object whose lists may have an element for each file of a job. As one string that would take
 * hundreds of megabytes, on top of its bytes.
 */

import { CLOSE_ARRAY, COMMA, endOfValue, OPEN_ARRAY } from "../reading/json/value-end.js";

const ELEMENTS_PER_PIECE = 10_000;
const LONG_BYTES = 2 ** 24;

/** Together the pieces are what `JSON.stringify` gives. */
export function* jsonPiecesOf(object: object): Generator<string> {
  yield "{";
  const fields = Object.entries(object).filter(([, value]) => value !== undefined);
  for (const [index, [name, value]] of fields.entries()) {
    yield `${index > 0 ? "," : ""}${JSON.stringify(name)}:`;
    if (isLong(value)) yield* piecesOfList(value);
    else yield JSON.stringify(value);
  }
  yield "}";
}

/** The object's JSON, as bytes if it is long. */
export function jsonBodyOf(object: object): string | Uint8Array {
  if (!Object.values(object).some(isLong)) return JSON.stringify(object);
  // Making each piece twice is cheaper than holding them all.
  let length = 0;
  for (const piece of jsonPiecesOf(object)) length += Buffer.byteLength(piece);
  const body = Buffer.alloc(length);
  let filled = 0;
  for (const piece of jsonPiecesOf(object)) filled += body.write(piece, filled);
  return body;
}

/** Gives what `JSON.parse` would for the body's text. */
export function parseJsonBody(body: Uint8Array): unknown {
  try {
    if (body.length >= LONG_BYTES) return parseInPieces(body);
  } catch {
    // It has white space, or a fault for which `JSON.parse` has better words.
  }
  return JSON.parse(new TextDecoder().decode(body));
}

/** It throws unless the body is an object as `jsonBodyOf` writes it. */
function parseInPieces(body: Uint8Array): unknown {
  const decoder = new TextDecoder();
  const textOf = (start: number, end: number): string => decoder.decode(body.subarray(start, end));
  const object: Record<string, unknown> = {};
  let at = 0;
  /** Moves past one mark of punctuation and the value after it, and returns where that value begins. */
  function passValue(): number {
    const [start, end] = [at + 1, endOfValue(body, at + 1, false)];
    if (typeof end !== "number") throw new Error(`the value at byte ${start} is ${end}`);
    at = end;
    return start;
  }
  function parseList(): unknown[] {
    const list: unknown[] = [];
    do {
      const start = passValue();
      for (let count = 1; count < ELEMENTS_PER_PIECE && body[at] === COMMA; count++) passValue();
      list.push(...JSON.parse(`[${textOf(start, at)}]`));
    } while (body[at] === COMMA);
    return list;
  }
  do {
    const name = JSON.parse(textOf(passValue(), at));
    const hasElements = body[at + 1] === OPEN_ARRAY && body[at + 2] !== CLOSE_ARRAY;
    if (hasElements) at++;
    object[name] = hasElements ? parseList() : JSON.parse(textOf(passValue(), at));
    if (hasElements) at++;
  } while (body[at] === COMMA);
  if (at !== body.length - 1) throw new Error(`the object ends at byte ${at}`);
  return object;
}

function* piecesOfList(list: readonly unknown[]): Generator<string> {
  for (let start = 0; start < list.length; start += ELEMENTS_PER_PIECE)
    yield (start === 0 ? "[" : ",") + JSON.stringify(list.slice(start, start + ELEMENTS_PER_PIECE)).slice(1, -1);
  yield "]";
}

function isLong(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.length > ELEMENTS_PER_PIECE;
}
