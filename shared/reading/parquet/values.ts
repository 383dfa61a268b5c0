/**
 * Makes a record's values of what a Parquet file stores. Left to itself, hyparquet would round decimals and times. So it
 * is given a schema without those annotations, and they are applied here. The rules are those of LogicalTypes.md in
 * Apache's parquet-format.
 */

import type { ParquetParsers, SchemaElement, SchemaTree } from "hyparquet";
import { recordMakerFor } from "../record-maker.js";
import { isoDate, isoTime, isoTimestamp, type TimeScale } from "./iso-time.js";

/** It makes a new value at each call, so that no try at an item sees what an earlier one has changed. */
export type Convert = (stored: unknown) => unknown;

type Struct = Record<string, unknown>;

const DIGITS: Record<string, number> = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const [MIN_SAFE, MAX_SAFE] = [BigInt(Number.MIN_SAFE_INTEGER), BigInt(Number.MAX_SAFE_INTEGER)];

/** An annotation has an old form and a new one, and a file may have either or both. */
function isA({ converted_type, logical_type }: SchemaElement, ...types: string[]): boolean {
  return types.some((type) => type === converted_type || type === logical_type?.type);
}

function isText(element: SchemaElement): boolean {
  return isA(element, "UTF8", "STRING", "ENUM", "JSON");
}

/** The schema for hyparquet, which then makes text, UUIDs, small floats and usual lists, and gives all else as it is stored. */
export function withoutAnnotations(node: SchemaTree): SchemaElement[] {
  const { element, children } = node;
  const own: SchemaElement = {
    ...element,
    converted_type: isText(element) ? "UTF8" : isUsualList(node) ? "LIST" : undefined,
    logical_type: isA(element, "UUID", "FLOAT16") ? element.logical_type : undefined,
  };
  return [own, ...children.flatMap(withoutAnnotations)];
}

/** The parsers that go with that schema. `onInvalid` is called for text that is not UTF-8. */
export function parsersFor(onInvalid: () => void): Partial<ParquetParsers> {
  const { isUtf8 } = process.getBuiltinModule("node:buffer");
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  return {
    // This is for the old type INT96, which is a time without any annotation.
    timestampFromNanoseconds: (nanoseconds) => nanoseconds,
    stringFromBytes(bytes) {
      const text = decoder.decode(bytes);
      if (text.includes("\ufffd") && !isUtf8(bytes)) onInvalid();
      return text;
    },
  };
}

/** Whether a column holds a Variant, which is a format of its own within Parquet. */
export function holdsVariant({ element, children }: SchemaTree): boolean {
  return isA(element, "VARIANT") || children.some(holdsVariant);
}

/** The converter for a column, or for a field within one. */
export function converterFor(node: SchemaTree): Convert {
  const convertOne = converterForOne(node);
  if (node.element.repetition_type === "REPEATED") return (stored) => (stored as unknown[]).map(convertOne);
  return (stored) => (stored === null ? null : convertOne(stored));
}

function converterForOne(node: SchemaTree): Convert {
  const { element, children } = node;
  if (children.length === 0) return converterForLeaf(element);
  const [child] = children;
  if (isUsualList(node)) {
    const convert = converterFor(child.children[0]);
    return (stored) => (stored as unknown[]).map(convert);
  }
  if (isA(element, "LIST") && wrapsRepeated(node)) return converterForField(child);
  if (isA(element, "MAP", "MAP_KEY_VALUE") && wrapsRepeated(node) && child.children.length > 0) {
    const entriesOf = (stored: unknown): Struct[] => (stored as Record<string, Struct[]>)[child.element.name];
    const [key, value = () => null] = child.children.map(converterForField);
    return (stored) => Object.fromEntries(entriesOf(stored).map((entry) => [nameOfKey(key(entry)), value(entry)]));
  }
  const make = recordMakerFor(children.map((field) => field.element.name));
  const fields = children.map(converterForField);
  const cells = { cellAt: (stored: unknown, field: number) => fields[field](stored) };
  return (stored) => make(cells, stored);
}

/** The converter that takes a struct, and gives the value of one of its fields. */
function converterForField(field: SchemaTree): Convert {
  const convert = converterFor(field);
  return (struct) => convert((struct as Struct)[field.element.name]);
}

function wrapsRepeated({ children }: SchemaTree): boolean {
  return children.length === 1 && children[0].element.repetition_type === "REPEATED";
}

/** Whether a list has a level between itself and its elements, which older writers leave out. */
function isUsualList(node: SchemaTree): boolean {
  if (!isA(node.element, "LIST") || !wrapsRepeated(node)) return false;
  const [level] = node.children;
  const isNamedAsElement = ["array", `${node.element.name}_tuple`].includes(level.element.name);
  return level.children.length === 1 && !wrapsRepeated(level) && !isNamedAsElement;
}

/** A map becomes an object, so each key must become a name, and two keys never the same one. */
function nameOfKey(key: unknown): string {
  if (typeof key !== "object" || key instanceof Uint8Array) return String(key);
  return JSON.stringify(key, (_, value: unknown) => (typeof value === "bigint" ? String(value) : value));
}

function converterForLeaf(element: SchemaElement): Convert {
  const { type, converted_type: old = "", logical_type: logical } = element;
  if (isA(element, "DECIMAL")) {
    const scale = (logical?.type === "DECIMAL" ? logical.scale : element.scale) ?? 0;
    return (stored) => decimalText(stored instanceof Uint8Array ? signedFrom(stored) : BigInt(stored as number), scale);
  }
  if (isA(element, "DATE")) return (stored) => isoDate(stored as number);
  if (isA(element, "TIME", "TIME_MILLIS", "TIME_MICROS")) {
    const scale = timeScaleOf(element);
    return (stored) => isoTime(Number(stored), scale);
  }
  if (isA(element, "TIMESTAMP", "TIMESTAMP_MILLIS", "TIMESTAMP_MICROS") || type === "INT96") {
    const scale = timeScaleOf(element);
    return (stored) => isoTimestamp(stored as bigint, scale);
  }
  const isUnsigned = logical?.type === "INTEGER" ? !logical.isSigned : old.startsWith("UINT_");
  if (type === "INT64")
    return (stored) => wholeNumber(isUnsigned ? BigInt.asUintN(64, stored as bigint) : (stored as bigint));
  if (type === "INT32" && isUnsigned) return (stored) => (stored as number) >>> 0;
  // Bytes get memory of their own, since they are stored as a view of a whole page.
  return (stored) => (stored instanceof Uint8Array ? new Uint8Array(stored) : stored);
}

function timeScaleOf({ converted_type: old, logical_type: logical }: SchemaElement): TimeScale {
  if (logical?.type === "TIME" || logical?.type === "TIMESTAMP")
    return { digits: DIGITS[logical.unit], isUtc: logical.isAdjustedToUTC };
  return { digits: DIGITS[old?.split("_")[1] ?? "NANOS"], isUtc: true };
}

function wholeNumber(value: bigint): number | bigint {
  return MIN_SAFE <= value && value <= MAX_SAFE ? Number(value) : value;
}

/** The bytes are in two's complement, with the highest first. */
function signedFrom(bytes: Uint8Array): bigint {
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x0${Buffer.from(bytes).toString("hex")}`));
}

function decimalText(unscaled: bigint, scale: number): string {
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  return (unscaled < 0n ? "-" : "") + (scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits);
}
