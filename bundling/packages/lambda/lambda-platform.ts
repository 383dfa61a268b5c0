/** What the functions run on: Amazon Linux 2023 on arm64, with Node.js 24. */
import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import type { Platforms } from "../manifest.js";

export const LAMBDA = "Linux on arm64";
const GLIBC_MINOR_VERSION = 34;
/** An add-on that does not use Node-API works with one major version of Node.js only. This is the number of 24. */
const MODULE_VERSION = 137;

const ELF_MAGIC = 0x7f454c46;
const ELF_MACHINE_OFFSET = 18;
const ELF_ARM64 = 183;
const MACH_O_MAGICS = [0xcffaedfe, 0xcafebabe];

export function allowsLambda({ os, cpu, libc }: Platforms): boolean {
  const allows = (list: readonly string[], value: string): boolean =>
    !list.includes(`!${value}`) && (list.every((entry) => /^(!|any$)/.test(entry)) || list.includes(value));
  return allows(os, "linux") && allows(cpu, "arm64") && allows(libc, "glibc");
}

/** Whether a package is one platform's build, or at least is not for all. */
export function isForSomePlatforms({ os, cpu, libc }: Platforms): boolean {
  return [...os, ...cpu, ...libc].some((entry) => !/^(!|any$)/.test(entry));
}

/** Tells by a file's first bytes whether it is a program or a library for Linux or macOS, and if so whether for Lambda. */
export function machineCodeIn(file: string): "for Lambda" | "for another platform" | undefined {
  const head = Buffer.alloc(ELF_MACHINE_OFFSET + 2);
  const descriptor = openSync(file, "r");
  try {
    readSync(descriptor, head);
  } finally {
    closeSync(descriptor);
  }
  const magic = head.readUInt32BE(0);
  if (magic === ELF_MAGIC && head.readUInt16LE(ELF_MACHINE_OFFSET) === ELF_ARM64) return "for Lambda";
  return magic === ELF_MAGIC || MACH_O_MAGICS.includes(magic) ? "for another platform" : undefined;
}

/** Why an add-on for Linux on arm64 would still not load, by the names of what it links to. */
export function faultOfAddOn(file: string): string | undefined {
  const text = readFileSync(file, "latin1");
  if (text.includes("libc.musl-")) return "is made for musl, and Lambda has glibc";
  const glibc = Math.max(...Array.from(text.matchAll(/\0GLIBC_2\.(\d+)/g), ([, minor]) => Number(minor)));
  if (glibc > GLIBC_MINOR_VERSION) return `needs glibc 2.${glibc}, and Lambda has 2.${GLIBC_MINOR_VERSION}`;
  const isForNode24 =
    text.includes("napi_") ||
    text.includes(`node_register_module_v${MODULE_VERSION}`) ||
    new RegExp(`(abi|v)${MODULE_VERSION}\\b`).test(file);
  return isForNode24 ? undefined : "is not made for Node.js 24";
}
