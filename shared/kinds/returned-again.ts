/**
 * A step that adds to one object at its module's top level, and returns that each time, makes earlier records count
 * again in every later result. This notices an object that comes back with other content. A constant is no trouble.
 */

/** Only the objects nearest to the top of a result are followed, since it may hold millions. */
const MOST_FOLLOWED = 64;
/** Of a long string, only so many characters at each end count. */
const ENDS_OF_A_STRING = 32;

/** What is kept of the last call that returned an object. */
interface Sighting {
  hash: number;
  /** Makes that call again, and says whether it gives what it gave then. */
  isRepeatable(): boolean;
}

const sightings = new WeakMap<object, Sighting>();

export interface ChangedObject extends Pick<Sighting, "isRepeatable"> {
  object: object;
}

/**
 * The objects of a result that a step has returned before, with other content. The result must have passed `checkPart`.
 * `callAgain` repeats the call that has made it, if that can be done.
 */
export function changedObjectsIn(result: unknown, callAgain?: () => unknown): ChangedObject[] {
  const followed = topObjectsOf(result);
  const hashes = new Map<object, number>();
  const hashOfResult = hashOf(result, (object, hash) => followed.has(object) && hashes.set(object, hash));
  const isRepeatable = checkOfRepeat(hashOfResult, callAgain);
  const changed: ChangedObject[] = [];
  for (const [object, hash] of hashes) {
    const earlier = sightings.get(object);
    if (earlier && earlier.hash !== hash) changed.push({ object, isRepeatable: earlier.isRepeatable });
    sightings.set(object, { hash, isRepeatable });
  }
  return changed;
}

function checkOfRepeat(hash: number, callAgain?: () => unknown): Sighting["isRepeatable"] {
  return () => callAgain !== undefined && hashOf(callAgain()) === hash;
}

function hashOf(value: unknown, onObject?: (object: object, hash: number) => void): number {
  if (!isObject(value)) return hashOfPrimitive(value);
  let hash = 1;
  if (ArrayBuffer.isView(value)) hash = hashOfBytes(value);
  else if (value instanceof Map)
    for (const [key, entry] of value) hash = mix(mix(hash, hashOf(key, onObject)), hashOf(entry, onObject));
  else if (Symbol.iterator in value)
    for (const entry of value as Iterable<unknown>) hash = mix(hash, hashOf(entry, onObject));
  else for (const key in value) hash = mix(mix(hash, hashOf(key)), hashOf(Reflect.get(value, key), onObject));
  onObject?.(value, hash);
  return hash;
}

function hashOfBytes({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
  const view = new DataView(buffer, byteOffset, byteLength);
  let [hash, at] = [1, 0];
  for (; at + 4 <= byteLength; at += 4) hash = mix(hash, view.getInt32(at, true));
  for (; at < byteLength; at++) hash = mix(hash, view.getUint8(at));
  return hash;
}

function topObjectsOf(result: unknown): Set<object> {
  const found = new Set<object>(isObject(result) ? [result] : []);
  // The loop also visits the objects that it adds, and so goes level by level.
  for (const object of found) {
    let looks = 0;
    for (const value of ArrayBuffer.isView(object) ? [] : valuesIn(object)) {
      if (found.size === MOST_FOLLOWED || ++looks > MOST_FOLLOWED) break;
      if (isObject(value)) found.add(value);
    }
  }
  return found;
}

/** What a partial result, or a piece of one, holds directly. */
export function valuesIn(value: unknown): Iterable<unknown> {
  if (!isObject(value)) return [];
  if (value instanceof Map) return value.values();
  return Symbol.iterator in value ? (value as Iterable<unknown>) : Object.values(value);
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

const asFloat = new Float64Array(1);
const asWords = new Int32Array(asFloat.buffer);

function hashOfPrimitive(value: unknown): number {
  if (typeof value === "number") {
    asFloat[0] = value;
    return mix(mix(1, asWords[0]), asWords[1]);
  }
  const text = String(value);
  let hash = text.length;
  for (let at = 0; at < text.length; at++) {
    if (at === ENDS_OF_A_STRING) at = Math.max(at, text.length - ENDS_OF_A_STRING);
    hash = mix(hash, text.charCodeAt(at));
  }
  return hash;
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x85ebca6b);
  return (product ^ (product >>> 15)) + 1;
}
