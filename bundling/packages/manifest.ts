/** Reads `package.json` files. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import * as v from "valibot";
import { invalidRequest, messageOf } from "../../shared/errors/errors.js";

/** Published packages have all sorts of mistakes in these files, so a field of another form counts as missing. */
const text = v.fallback(v.string(), "");
const textsByName = v.fallback(v.record(v.string(), v.string()), {});
const oneOrMore = v.fallback(
  v.union([
    v.array(v.string()),
    v.pipe(
      v.string(),
      v.transform((one) => [one]),
    ),
  ]),
  [],
);

/** The platforms that a package is for. An empty list allows all, and an entry that starts with "!" rules one out. */
export const PlatformsSchema = v.object({ os: oneOrMore, cpu: oneOrMore, libc: oneOrMore });

const ManifestSchema = v.object({
  name: text,
  version: text,
  type: text,
  main: text,
  ...PlatformsSchema.entries,
  scripts: textsByName,
  dependencies: textsByName,
  optionalDependencies: textsByName,
  peerDependencies: textsByName,
  peerDependenciesMeta: v.fallback(v.record(v.string(), v.object({ optional: v.optional(v.boolean()) })), {}),
  /** Says where an install script finds the package's add-on. */
  binary: v.optional(v.unknown()),
  gridfan: v.optional(v.unknown()),
});

const names = v.optional(v.array(v.string()), []);
const SettingsSchema = v.optional(v.strictObject({ external: names, bundle: names }), {});

/** The packages that the user wants shipped whole, and those that the user wants bundled, whatever gridfan makes of them. */
export type PackageSettings = v.InferOutput<typeof SettingsSchema>;
export type Platforms = v.InferOutput<typeof PlatformsSchema>;
export type Manifest = v.InferOutput<typeof ManifestSchema> & { path: string };

/** A folder without the file gets a manifest whose fields are all empty. */
export function readManifest(folder: string): Manifest {
  const path = join(folder, "package.json");
  try {
    const json = existsSync(path) ? readFileSync(path, "utf8").replace(/^\ufeff/, "") : "{}";
    return { ...v.parse(ManifestSchema, JSON.parse(json)), path };
  } catch (error) {
    throw invalidRequest(`cannot read ${path}: ${messageOf(error)}`);
  }
}

/** A folder, and each one above it. */
export function* foldersAbove(folder: string): Generator<string> {
  yield folder;
  if (dirname(folder) !== folder) yield* foldersAbove(dirname(folder));
}

/** The manifests of a folder and of those above it, the nearest first. */
export function* manifestsAbove(folder: string): Generator<Manifest> {
  for (const above of foldersAbove(folder)) if (existsSync(join(above, "package.json"))) yield readManifest(above);
}

/** Joins the settings of the module's project and of any workspace around it. */
export function packageSettingsFor(moduleFolder: string): PackageSettings {
  const all = [...manifestsAbove(moduleFolder)].map(({ gridfan, path }) => {
    const { success, output } = v.safeParse(SettingsSchema, gridfan);
    if (success) return output;
    throw invalidRequest(
      `"gridfan" in ${path} must have the form { "external": ["a-package"], "bundle": ["another"] }`,
    );
  });
  return { external: all.flatMap(({ external }) => external), bundle: all.flatMap(({ bundle }) => bundle) };
}
