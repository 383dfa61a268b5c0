/**
 * Writes a JSON object whose lists may have an element for each file of a job. As one string that would take hundreds of
 * megabytes, and as many again on its way to bytes.
 */

const ELEMENTS_PER_PIECE = 10_000;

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

function* piecesOfList(list: readonly unknown[]): Generator<string> {
  for (let start = 0; start < list.length; start += ELEMENTS_PER_PIECE)
    yield (start === 0 ? "[" : ",") + JSON.stringify(list.slice(start, start + ELEMENTS_PER_PIECE)).slice(1, -1);
  yield "]";
}

function isLong(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.length > ELEMENTS_PER_PIECE;
}
