/**
 * Code that a client has sent lies in a bucket of its own, under the SHA-256 of its bytes:
 *
 *     modules/<digest>     a bundled module, as JSON, which names its packages by their digest
 *     packages/<digest>    its shipped packages: a line of JSON that lists the files, and then their bytes, in gzip
 *
 * So a module's digest stands for every byte that it runs.
 */

import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
import * as v from "valibot";
import { sha256 } from "../contract/digest.js";
import { JobError } from "../errors/errors.js";
import { MAX_CODE_BYTES } from "../limits.js";
import type { Store } from "./store.js";
import { VERSION } from "./stored.js";

export const MODULES = "modules/";
export const PACKAGES = "packages/";

/** Packages are sent again once they are this old. They are kept this much longer than a module, and so outlast each that names them. */
export const PACKAGES_FRESH_FOR_DAYS = 7;
const DAY_MS = 86_400_000;

export const DigestSchema = (rule?: string) => v.pipe(v.string(rule), v.regex(/^[0-9a-f]{64}$/, rule));

const ModuleSchema = v.object({
  version: v.literal(VERSION),
  /** A bundle holds gridfan's library, so it suits only the functions that have the same one. */
  release: v.string(),
  code: v.string(),
  /** `list` is the text of the module's `PackageList`. */
  packages: v.optional(v.object({ digest: DigestSchema(), list: v.string() })),
});

const isWithinFolder = (path: string): boolean => path.split(/[/\\]/).every((name) => name !== "" && name !== "..");
const IndexSchema = v.object({
  version: v.literal(VERSION),
  files: v.array(
    v.object({ path: v.pipe(v.string(), v.check(isWithinFolder)), size: v.number(), isExecutable: v.boolean() }),
  ),
});

export type SentModule = v.InferOutput<typeof ModuleSchema>;

export interface SentFile {
  path: string;
  bytes: Uint8Array;
  isExecutable: boolean;
}

/** Sends a module, which puts off its expiry even if it is there already. Returns its digest. */
export async function sendModule(store: Store, module: Omit<SentModule, "version">): Promise<string> {
  const json = JSON.stringify({ version: VERSION, ...module });
  const digest = sha256(json);
  await store.put(MODULES + digest, json);
  return digest;
}

/** Sends the files of a module's packages, unless the bucket has them. Returns their digest. */
export async function sendPackages(store: Store, files: readonly SentFile[]): Promise<string> {
  const index = files.map(({ path, bytes, isExecutable }) => ({ path, size: bytes.length, isExecutable }));
  const head = Buffer.from(`${JSON.stringify({ version: VERSION, files: index })}\n`);
  const archive = Buffer.concat([head, ...files.map(({ bytes }) => bytes)]);
  const digest = sha256(archive);
  const { metadata, writtenAt = 0 } = (await store.head(PACKAGES + digest)) ?? {};
  if (metadata?.sha256 !== digest || writtenAt < store.now() - PACKAGES_FRESH_FOR_DAYS * DAY_MS) {
    await store.put(PACKAGES + digest, await promisify(gzip)(archive, { level: 1 }), { metadata: { sha256: digest } });
  }
  return digest;
}

export async function fetchModule(store: Store, digest: string, release: string): Promise<SentModule> {
  const bytes = checked(MODULES, digest, (await store.get(MODULES + digest))?.body);
  const module = readAs(ModuleSchema, bytes, MODULES + digest);
  if (module.release === release) return module;
  throw codeNotLoaded("it was sent for another release of gridfan than the functions have; send it with theirs");
}

export async function fetchPackages(store: Store, digest: string): Promise<SentFile[]> {
  const packed = (await store.get(PACKAGES + digest))?.body;
  const archive = checked(PACKAGES, digest, packed && (await unpack(packed).catch(() => packed)));
  let end = archive.indexOf(0x0a) + 1;
  return readAs(IndexSchema, archive.subarray(0, end), PACKAGES + digest).files.map(({ size, ...file }) => {
    end += size;
    return { ...file, bytes: archive.subarray(end - size, end) };
  });
}

/** gzip ends with the size of its content. One buffer of that size needs half the memory of many that are then joined. */
async function unpack(packed: Uint8Array): Promise<Uint8Array> {
  const size = new DataView(packed.buffer, packed.byteOffset).getUint32(packed.length - 4, true);
  const maxOutputLength = 2 * MAX_CODE_BYTES;
  return promisify(gunzip)(packed, { chunkSize: Math.min(size, maxOutputLength) + 64, maxOutputLength });
}

export function codeNotLoaded(cause: string, stack?: string): JobError {
  return new JobError({ code: "CodeNotLoaded", message: `the job's code cannot be loaded: ${cause}`, stack });
}

export function codeIsGone(): JobError {
  return codeNotLoaded("it has expired, or was never sent; run the job with its module, which sends it");
}

function checked(folder: string, digest: string, bytes: Uint8Array | undefined): Uint8Array {
  if (!bytes) throw codeIsGone();
  if (sha256(bytes) === digest) return bytes;
  const remedy = "find out who has written it, remove it, and run the job with its module";
  throw codeNotLoaded(`${folder}${digest} in the code bucket does not have that digest, so it is not run; ${remedy}`);
}

function readAs<Schema extends v.GenericSchema>(schema: Schema, bytes: Uint8Array, key: string): v.InferOutput<Schema> {
  const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), schema), new TextDecoder().decode(bytes));
  if (parsed.success) return parsed.output;
  throw codeNotLoaded(`${key} in the code bucket is not what this release of gridfan sends; send it with this one`);
}
