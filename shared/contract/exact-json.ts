/** JSON in which a whole number of any size keeps all of its digits. In memory, a large one is a `BigInt`. */

/** Any whole number that a `number` cannot hold has at least 16 digits. Spelled out, the pattern lets V8 search in strides. */
const MAY_HAVE_LARGE_INTEGER = new RegExp("\\d".repeat(16));
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/**
 * Parses JSON, and gives a whole number that would be rounded as a `BigInt`. `JSON.parse` does not show a number's
 * digits before Node.js 21. So such a line is parsed a second time, with those numbers in quotes.
 */
export function parseExactly(json: string): unknown {
  const rounded: unknown = JSON.parse(json);
  if (!MAY_HAVE_LARGE_INTEGER.test(json)) return rounded;
  const isLargeInteger = (token: string): boolean => /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));
  const quoted = json.replace(STRING_OR_NUMBER, (token) => (isLargeInteger(token) ? `"${token}"` : token));
  return quoted === json ? rounded : withBigInts(rounded, JSON.parse(quoted));
}

/** The two values differ only where the first has a rounded number, and the second has its digits. */
function withBigInts(rounded: unknown, quoted: unknown): unknown {
  if (typeof rounded === "number" && typeof quoted === "string") return BigInt(quoted);
  if (typeof rounded !== "object" || rounded === null) return rounded;
  for (const [key, value] of Object.entries(rounded)) {
    Reflect.set(rounded, key, withBigInts(value, Reflect.get(quoted as object, key)));
  }
  return rounded;
}

/** Writes plain JSON, and a `BigInt` as its digits. The value must hold nothing else. */
export function stringifyExactly(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    // It has met a `BigInt`, which it cannot write before Node.js 21.
    return stringifyByParts(value);
  }
}

function stringifyByParts(value: unknown): string {
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(stringifyByParts).join(",")}]`;
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{${fields.map(([name, field]) => `${JSON.stringify(name)}:${stringifyByParts(field)}`).join(",")}}`;
}
