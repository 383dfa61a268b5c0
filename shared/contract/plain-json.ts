/** Returns a step's result, or throws if it would not come through JSON unchanged. */
export function checkJson(result: unknown): unknown {
  const offender = findNonJson(result);
  if (offender) throw new Error(`its result holds ${offender}, and must be plain JSON`);
  return result;
}

/** Names the first thing in a value that JSON would refuse or silently change, such as a Map or NaN. */
function findNonJson(value: unknown): string | undefined {
  if (typeof value === "string" || typeof value === "boolean" || value === null) return undefined;
  if (typeof value === "number") return Number.isFinite(value) ? undefined : String(value);
  if (typeof value !== "object") return value === undefined ? "undefined" : `a ${typeof value}`;
  if (!Array.isArray(value) && ![Object.prototype, null].includes(Object.getPrototypeOf(value))) {
    return `an instance of ${value.constructor.name}`;
  }
  for (const entry of Array.isArray(value) ? value : Object.values(value).filter((field) => field !== undefined)) {
    const offender = findNonJson(entry);
    if (offender) return offender;
  }
  return undefined;
}
