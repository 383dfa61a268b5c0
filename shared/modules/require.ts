/** Loads shipped packages for a bundle, which is CommonJS and so must get each of them at once. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import Module, { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { types } from "node:util";
import { messageOf, systemCode } from "../errors/errors.js";
import { type Bundle, packageNameOf, packageRequestOf } from "./bundle.js";

/** With these codes Node.js refuses what a bundler would have taken, such as an import without its extension. */
const UNRESOLVED = /MODULE_NOT_FOUND$|^ERR_(UNKNOWN_FILE_EXTENSION|UNSUPPORTED_DIR_IMPORT|IMPORT_ATTRIBUTE_MISSING)$/;

/** The `require` that a bundle runs with. Besides what Node.js finds from the module's file, it has the shipped packages. */
export function requireFor(moduleFile: string, packages: Bundle["packages"]): NodeJS.Require {
  const nodeRequire = createRequire(resolve(moduleFile));
  function resolveFile(specifier: string, options?: { paths?: string[] }): string {
    const shipped = Object.values(packages).find(({ name }) => name === packageNameOf(specifier));
    return nodeRequire.resolve(specifier, options ?? (shipped && { paths: [shipped.folder, dirname(moduleFile)] }));
  }
  function require(specifier: string): unknown {
    const request = packageRequestOf(specifier);
    if (!request)
      return /^(node:)?module$/.test(specifier) ? moduleApiWith(require) : nodeRequire(resolveFile(specifier));
    const shipped = packages[request.key];
    if (!shipped) {
      const error = new Error(`the optional package ${request.key} was left out, since it cannot run on Lambda`);
      throw Object.assign(error, { code: "MODULE_NOT_FOUND" });
    }
    const file = join(shipped.folder, request.file);
    try {
      if (request.how === "dynamic-import") return importAsThenable(file);
      return request.how === "import" ? importAtOnce(file, nodeRequire) : nodeRequire(file);
    } catch (error) {
      throw withRemedy(error, shipped.name);
    }
  }
  return Object.assign(require, nodeRequire, { resolve: Object.assign(resolveFile, nodeRequire.resolve) });
}

/** `node:module` for a bundle. Its `import.meta.url` is undefined, and `createRequire` of that gives its own `require`. */
function moduleApiWith(require: (specifier: string) => unknown): typeof Module {
  const createRequireInBundle = (from?: string | URL): unknown => (from === undefined ? require : createRequire(from));
  return new Proxy(Module, {
    get: (target, name) => (name === "createRequire" ? createRequireInBundle : Reflect.get(target, name)),
  });
}

/**
 * esbuild turns `import()` into a promise of `__toESM(require(…))`, which copies each property. A promise follows any
 * object with a `then`, and so ends up with the module itself, even if that has a top-level `await`.
 */
function importAsThenable(file: string): PromiseLike<unknown> {
  const loading: Promise<unknown> = import(pathToFileURL(file).href);
  // biome-ignore lint/suspicious/noThenProperty: it is meant to be awaited
  return { then: loading.then.bind(loading) };
}

/** An ES module can name one export that `require` is to give alone. Only another ES module then sees all of them. */
function importAtOnce(file: string, nodeRequire: NodeJS.Require): unknown {
  const required: unknown = nodeRequire(file);
  if (types.isModuleNamespaceObject(required)) return required;
  const dir = mkdtempSync(join(tmpdir(), "gridfan-import-"));
  try {
    writeFileSync(join(dir, "all.mjs"), `export * as all from ${JSON.stringify(pathToFileURL(file).href)};`);
    return { ...nodeRequire(join(dir, "all.mjs")).all, __esModule: true };
  } finally {
    rmSync(dir, { recursive: true });
  }
}

function withRemedy(error: unknown, name: string): unknown {
  if (systemCode(error) === "ERR_REQUIRE_ASYNC_MODULE") {
    return new Error(
      `the package ${name} has a top-level await, so load it within each or map, by await import("${name}")`,
    );
  }
  const code = String(systemCode(error));
  if (!UNRESOLVED.test(code)) return error;
  const [cause] = messageOf(error).split("\n");
  const remedy = `if it works only in a bundle, name it in package.json, as "gridfan": { "bundle": ["${name}"] }`;
  return Object.assign(new Error(`the package ${name} is shipped whole, and fails to load: ${cause}; ${remedy}`), {
    code,
  });
}
